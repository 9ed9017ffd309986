#ifndef kerf_formats_file_names_h
#define kerf_formats_file_names_h

#include <filesystem>
#include <optional>
#include <string>

namespace Kerf
{
  /**
   * The bytes that decode_text() has read as Latin-1 to give @p text, or else
   * @p text itself. A file whose name is not UTF-8 goes by those bytes.
   */
  std::string
  as_latin_1(const std::string &text);

  /** The file that a header in a @p folder means by a @p name, if it exists.
   * The header may come from Windows. */
  std::optional<std::filesystem::path>
  find_named_file(const std::filesystem::path &folder, const std::string &name);
} // namespace Kerf

#endif
