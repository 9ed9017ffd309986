#include "formats/images/slice_list.h"

#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>

#include <fnmatch.h>

#include <algorithm>
#include <iomanip>
#include <map>
#include <regex>

#include "formats/images/image_formats.h"
#include "formats/images/metadata_words.h"
#include "formats/length_units.h"

namespace Kerf
{
  namespace
  {
    /** A file's name as its numbers, and the text round them. */
    struct SliceName
    {
      explicit SliceName(const std::filesystem::path &path)
        : path(path)
        , name(path.filename().string())
      {
        static const std::regex digits("[0-9]+");
        const std::string       stem = path.stem().string();
        form = canonical(std::regex_replace(stem, digits, "#"));
        for (std::sregex_iterator run(stem.begin(), stem.end(), digits), end;
             run != end;
             ++run)
          {
            numbers.push_back(to_number(run->str()).value_or(0));
            places.emplace_back(run->position(), run->length());
          }
      }

      /** The name with another @p number in one @p field. */
      std::string
      renumbered(const std::size_t field, const double number) const
      {
        const auto [start, length] = places[field];
        return std::string(name).replace(start,
                                         length,
                                         concatenate(std::setprecision(17),
                                                     std::setfill('0'),
                                                     std::setw(static_cast<int>(
                                                       length)),
                                                     number));
      }

      /** The word that follows the number in one @p field. */
      std::string
      word_after(const std::size_t field) const
      {
        const auto [start, length] = places[field];
        const auto words           = entry_words(name.substr(start + length));
        return words.empty() ? "" : words[0];
      }

      /** What 1 in a @p field is worth: 0.01 for the 05 of z0.05mm. */
      double
      place_value(const std::size_t field) const
      {
        const auto [start, length] = places[field];
        const bool is_fraction =
          field > 0 &&
          places[field - 1].first + places[field - 1].second + 1 == start &&
          (name[start - 1] == '.' || name[start - 1] == ',');
        return is_fraction ? std::pow(0.1, length) : 1;
      }

      std::filesystem::path                            path;
      std::string                                      name, form;
      std::vector<double>                              numbers;
      std::vector<std::pair<std::size_t, std::size_t>> places;
    };

    /**
     * The slices in a folder or of a pattern, ordered by their numbers. Hidden
     * files, such as those that macOS adds, are left out.
     */
    std::vector<SliceName>
    find_files(const std::filesystem::path &path)
    {
      const bool is_pattern = is_file_pattern(path);
      const auto is_slice   = [&](const std::filesystem::path &file) {
        return is_pattern ?
                   fnmatch(path.filename().c_str(),
                         file.filename().c_str(),
                         FNM_CASEFOLD) == 0 :
                   find_name(file.extension(), {".tif", ".tiff", ".png"})
                   .has_value();
      };

      std::vector<SliceName> names;
      std::error_code        failure;
      for (const auto &entry : std::filesystem::directory_iterator(
             is_pattern ? path.parent_path() / "." : path, failure))
        if (const std::filesystem::path file = entry.path().lexically_normal();
            file.filename().string()[0] != '.' && is_slice(file) &&
            !std::filesystem::is_directory(file))
          {
            if (names.size() == max_slice_files)
              throw input_error(path.string(),
                                ": there are more than the limit of ",
                                max_slice_files,
                                " slices.");
            names.emplace_back(file);
          }
      if (failure)
        throw input_error(
          path.string(), ": cannot list the folder: ", failure.message(), '.');
      if (names.empty())
        throw input_error(path.string(),
                          is_pattern ? ": no file matches this pattern." :
                                       ": the folder has no TIFF or PNG file.");
      std::sort(names.begin(), names.end(), [](const auto &a, const auto &b) {
        return std::tie(a.numbers, a.name) < std::tie(b.numbers, b.name);
      });
      return names;
    }

    /**
     * Throw unless the @p names differ in their numbers only. A preview or a
     * second series must not become a part of the sample.
     */
    void
    check_forms(const std::filesystem::path  &path,
                const std::vector<SliceName> &names)
    {
      std::map<std::string, std::size_t> counts;
      for (const SliceName &name : names)
        ++counts[name.form];
      const auto [odd, usual] =
        std::minmax_element(names.begin(),
                            names.end(),
                            [&](const auto &a, const auto &b) {
                              return std::tie(counts[a.form], a.form) <
                                     std::tie(counts[b.form], b.form);
                            });
      if (odd->form != usual->form)
        throw input_error(path.string(),
                          ": the names of slices may differ only in a number, "
                          "but there are ",
                          quote(usual->name),
                          " and ",
                          quote(odd->name),
                          ". Pick the slices with a pattern such as "
                          "'folder/slice_*.tif'.");
    }
  } // namespace

  bool
  is_file_pattern(const std::filesystem::path &path)
  {
    std::error_code ignored;
    return path.filename().string().find_first_of("*?[") != std::string::npos &&
           !std::filesystem::exists(path, ignored);
  }

  SliceList
  list_slices(const std::filesystem::path &path)
  {
    const std::vector<SliceName> names = find_files(path);
    check_forms(path, names);
    SliceList list;
    for (const SliceName &name : names)
      list.files.push_back(name.path);

    // The first number that varies counts the slices.
    const std::vector<double> &first = names.front().numbers;
    const std::size_t          field =
      std::mismatch(first.begin(), first.end(), names.back().numbers.begin())
        .first -
      first.begin();
    const auto rise = [&](const std::size_t s) {
      return field < first.size() ?
               names[s].numbers[field] - names[s - 1].numbers[field] :
               0;
    };
    for (std::size_t s = 1; s < names.size(); ++s)
      if (rise(s) == 0)
        throw input_error(path.string(),
                          ": ",
                          quote(names[s - 1].name),
                          " and ",
                          quote(names[s].name),
                          " have the same place in the stack. Pick one series "
                          "with a pattern such as 'folder/slice_*.tif'.");
      else
        list.step = s == 1 ? rise(s) : std::min(list.step, rise(s));

    if (names.size() > 1)
      {
        std::error_code ignored;
        list.metres_per_number = metres_per(names[0].word_after(field));
        if (list.metres_per_number)
          *list.metres_per_number *= names[0].place_value(field);
        list.skips_files =
          list.step > 1 &&
          std::filesystem::exists(names[0].path.parent_path() /
                                    names[0].renumbered(field,
                                                        first[field] + 1),
                                  ignored);
      }

    // Two files alone are no evidence of a step above 1, unless their names
    // have a unit, or a pattern skips files between them.
    if (names.size() == 2 && !list.metres_per_number && !list.skips_files)
      list.step = 1;
    for (std::size_t s = 1; s < names.size(); ++s)
      if (rise(s) != list.step)
        throw input_error(path.string(),
                          ": the slice ",
                          quote(names[s - 1].renumbered(
                            field, names[s - 1].numbers[field] + list.step)),
                          " is missing between ",
                          quote(names[s - 1].name),
                          " and ",
                          quote(names[s].name),
                          '.');
    return list;
  }
} // namespace Kerf
