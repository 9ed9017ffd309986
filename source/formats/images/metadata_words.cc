#include "formats/images/metadata_words.h"

#include <kerf/base/text.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <limits>

#include "formats/length_units.h"

namespace Kerf
{
  namespace
  {
    using WordList = std::vector<std::string>;

    bool
    shares_word(const WordList &words, const WordList &wanted)
    {
      return std::find_first_of(words.begin(),
                                words.end(),
                                wanted.begin(),
                                wanted.end()) != words.end();
    }

    bool
    holds_stem(const std::string &text, const WordList &stems)
    {
      return std::any_of(stems.begin(), stems.end(), [&](const auto &stem) {
        return text.find(stem) != std::string::npos;
      });
    }

    /**
     * Whether @p word is a unit of length that cannot be taken for an initial
     * ("m") or the time of day ("pm").
     */
    bool
    is_plain_length_unit(const std::string &word)
    {
      return metres_per(word) && word != "m" && word != "pm";
    }

    bool
    name_suggests_geometry(const std::string &name)
    {
      static const WordList
        stems = split_at(
          "affine aspect axes axis binning bound calib coord delta depth "
          "dimension direction distance extent flip geometry grid height "
          "invert lattice layout length magnif matrix mirror offset order "
          "orient origin permut pitch pixdim pixel position resol rotat "
          "sampling scale scaling shape shear size spacing step stride swap "
          "thick tilt transform transpos unit voxel width zoom",
          " "),
        whole_words = split_at(
          "box cell dim dims dpi dx dy dz fov h l lx ly lz nx ny nz pix px res "
          "vox x xres xyz y yres z zres zyx",
          " "),
        lookalikes = split_at("border community grayscale greyscale original "
                              "recorder",
                              " "),
        other_subjects = split_at(
          "bit bits block buffer byte bytes chunk color colour compression "
          "date file font intensity time",
          " ");

      const WordList words = entry_words(name);
      return !shares_word(words, other_subjects) &&
             (shares_word(words, whole_words) ||
              plain_entry_name(name) == "fieldofview" ||
              std::any_of(words.begin(), words.end(), [](const auto &word) {
                return is_plain_length_unit(word) ||
                       (holds_stem(word, stems) &&
                        !shares_word({word}, lookalikes));
              }));
    }

    /**
     * Whether @p text is a length, a unit, an order of axes, or a sentence
     * about any of these.
     */
    bool
    text_suggests_geometry(const std::string &text)
    {
      const WordList words = entry_words(text);
      for (std::size_t w = 0; w < words.size(); ++w)
        if (is_plain_length_unit(words[w]) &&
            (w == 0 ? words.size() == 1 : to_number(words[w - 1]).has_value()))
          return true;
      const std::string plain = join(words, "");
      return (plain.size() == 3 &&
              std::is_permutation(plain.begin(), plain.end(), "xyz")) ||
             holds_stem(plain,
                        {"voxelsize",
                         "pixelsize",
                         "pixelwidth",
                         "physicalsize",
                         "spacing",
                         "axisorder"});
    }
  } // namespace

  std::vector<std::string>
  entry_words(const std::string &name)
  {
    std::string   spaced;
    unsigned char last = ' ';
    for (const unsigned char c : name)
      {
        const bool is_letter_or_digit = c >= 0x80 || std::isalnum(c) != 0;
        if ((std::isdigit(c) != 0) != (std::isdigit(last) != 0) ||
            (std::isupper(c) != 0 && std::islower(last) != 0))
          spaced += ' ';
        spaced += is_letter_or_digit ? static_cast<char>(std::tolower(c)) : ' ';
        last = c;
      }
    return split_at(spaced, " ");
  }

  std::string
  plain_entry_name(const std::string &name)
  {
    return join(entry_words(name), "");
  }

  std::vector<double>
  parse_numbers(const std::string &text)
  {
    if (text.find_first_of("([.") == std::string::npos)
      for (const std::string &word : split_at(text, " \t;"))
        if (split_at(word, ",").size() == 2)
          return {};

    std::vector<double> numbers;
    for (const std::string &word : split_at(text, " \t\r\n,;()[]"))
      if (const std::optional<double> number = to_number(word))
        numbers.push_back(*number);
      else if (canonical(word) == "nan")
        numbers.push_back(std::numeric_limits<double>::quiet_NaN());
      else
        return {};
    return numbers;
  }

  bool
  may_bear_on_geometry(const std::string &name, const std::string &value)
  {
    // An origin of 0, or a flip that is false, changes nothing.
    const std::vector<double> numbers  = parse_numbers(value);
    const auto                is_blank = [](const double x) {
      return x == 0 || std::isnan(x);
    };
    if (numbers.empty() ?
          find_name(plain_entry_name(value), {"", "false", "none"})
            .has_value() :
          std::all_of(numbers.begin(), numbers.end(), is_blank))
      return false;

    // One number per axis, or a matrix of them, counts under any name.
    return numbers.size() == 3 || numbers.size() == 9 ||
           name_suggests_geometry(name) || text_suggests_geometry(value);
  }
} // namespace Kerf
