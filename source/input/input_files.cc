#include "input/input_files.h"

#include <kerf/base/text.h>

#include <boost/algorithm/hex.hpp>
#include <boost/algorithm/string.hpp>

#include "formats/file_names.h"
#include "formats/images/slice_list.h"

namespace Kerf
{
  namespace
  {
    const std::string or_else = " or else ", url_scheme = "file:";

    /** A @p path as it stands, or as a URL if that would be misread. */
    std::string
    spell_path(const std::string &path, const Declaration::Paths kind)
    {
      const std::string reserved =
        kind == Declaration::Paths::list ? "{}\"\\,;()" : "{}\"\\";
      const auto is_reserved =
        boost::is_any_of(reserved) || boost::is_from_range('\0', '\x1F');
      if (std::none_of(path.begin(), path.end(), is_reserved) &&
          trim(decode_text(path, path)) == path &&
          !boost::contains(path + ' ', or_else) &&
          !boost::starts_with(path, url_scheme))
        return path;

      std::string url = url_scheme;
      for (const char c : path)
        if (is_reserved(c) || c == '%' || !boost::is_from_range('!', '~')(c))
          url += '%' + boost::algorithm::hex(std::string(1, c));
        else
          url += c;
      return url;
    }

    /** The inverse of spell_path(). */
    std::string
    read_spelling(const std::string &text)
    {
      if (!boost::starts_with(text, url_scheme))
        return text;
      std::string path;
      for (std::size_t i = url_scheme.size(); i < text.size(); ++i)
        if (const std::string digits = text.substr(i + 1, 2);
            text[i] == '%' && digits.size() == 2 &&
            boost::all(digits, boost::is_xdigit()))
          {
            path += boost::algorithm::unhex(digits);
            i += 2;
          }
        else
          path += text[i];
      return path;
    }

    bool
    matches_slices(const std::filesystem::path &pattern)
    {
      try
        {
          list_slices(pattern);
          return true;
        }
      catch (const Error &)
        {
          return false;
        }
    }
  } // namespace

  std::vector<std::filesystem::path>
  FileSetting::paths() const
  {
    std::vector<std::filesystem::path> found;
    for (const std::string &name : kind == Declaration::Paths::list ?
                                     setting.list() :
                                     std::vector{setting.text()})
      found.push_back(setting.input_path(name));
    return found;
  }

  std::string
  file_setting_key(const std::string &full_name)
  {
    return canonical(decode_text(full_name, full_name));
  }

  std::map<std::string, FileSetting>
  file_settings(const Settings &settings)
  {
    std::map<std::string, FileSetting> found;
    for (unsigned int k = 0; k < declared_sections().size(); ++k)
      for (const Declaration &parameter : declared_sections()[k].parameters)
        if (parameter.paths != Declaration::Paths::none)
          for (const Settings::Section &section :
               settings.sections(static_cast<SectionKind>(k)))
            if (const Setting setting = settings.get(section, parameter.name);
                setting.is_given())
              {
                const std::string title =
                  section.kind == SectionKind::material ?
                    "Material " +
                      settings.material_names()[section.materials[0]] :
                    declared_sections()[k].title;
                found.emplace(file_setting_key(
                                concatenate(title, '/', parameter.name)),
                              FileSetting{setting, parameter.paths});
              }
    return found;
  }

  std::string
  saved_paths(const FileSetting &files, const std::filesystem::path &folder)
  {
    const std::filesystem::path start = with_real_folder(folder / "");
    std::vector<std::string>    names;
    for (const std::filesystem::path &given : files.paths())
      {
        const std::filesystem::path path = with_real_folder(given);
        names.push_back(concatenate(
          spell_path(path.lexically_relative(start).string(), files.kind),
          or_else,
          spell_path(path.string(), files.kind)));
      }
    return join(names, ", ");
  }

  std::optional<std::filesystem::path>
  find_input(const std::string           &name,
             const std::filesystem::path &folder,
             const Declaration::Paths     kind)
  {
    std::vector<std::filesystem::path> candidates;
    if (boost::contains(name, or_else) || boost::starts_with(name, url_scheme))
      {
        std::vector<std::string> alternatives;
        boost::iter_split(alternatives, name, boost::first_finder(or_else));
        for (const std::string &alternative : alternatives)
          candidates.push_back(
            with_real_folder(folder / read_spelling(alternative)));
      }
    candidates.push_back(folder / name);
    candidates.push_back(folder / boost::replace_all_copy(name, "\\", "/"));
    // A name that is not UTF-8 has been decoded on its way into the setting.
    candidates.push_back(folder / as_latin_1(name));

    // A pattern without slices is the last resort. Its reader says what is
    // wrong.
    std::optional<std::filesystem::path> pattern;
    std::error_code                      ignored;
    for (const std::filesystem::path &path : candidates)
      if (std::filesystem::exists(path, ignored))
        return path;
      else if (kind == Declaration::Paths::image && is_file_pattern(path) &&
               !boost::contains(path.filename().string(), "\\") &&
               std::filesystem::is_directory(path.parent_path() / ".", ignored))
        {
          if (boost::contains(name, or_else) && matches_slices(path))
            return path;
          pattern = pattern.value_or(path);
        }
    return pattern;
  }

  std::filesystem::path
  with_real_folder(const std::filesystem::path &path)
  {
    const std::filesystem::path absolute =
      std::filesystem::current_path() / path;
    std::error_code             failure;
    const std::filesystem::path folder =
      std::filesystem::weakly_canonical(absolute.parent_path(), failure);
    return failure ? absolute : folder / absolute.filename();
  }
} // namespace Kerf
