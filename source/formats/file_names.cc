#include "formats/file_names.h"

#include <kerf/base/text.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>

namespace Kerf
{
  std::string
  as_latin_1(const std::string &text)
  {
    std::string bytes;
    for (const char32_t letter :
         boost::locale::conv::utf_to_utf<char32_t>(text))
      if (letter > 0xFF)
        return text;
      else
        bytes += static_cast<char>(letter);
    return bytes;
  }

  std::optional<std::filesystem::path>
  find_named_file(const std::filesystem::path &folder, const std::string &name)
  {
    const std::string unquoted = split(name, "")[0];
    std::error_code   ignored;
    for (const std::string &spelling :
         {name, as_latin_1(name), boost::replace_all_copy(unquoted, "\\", "/")})
      if (std::filesystem::is_regular_file(folder / spelling, ignored))
        return folder / spelling;
    return {};
  }
} // namespace Kerf
