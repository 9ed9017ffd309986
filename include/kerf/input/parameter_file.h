#ifndef kerf_input_parameter_file_h
#define kerf_input_parameter_file_h

#include <kerf/base/config.h>

#include <filesystem>
#include <string>
#include <vector>

namespace Kerf
{
  /** One <tt>set</tt> statement, as the user wrote it. */
  struct Entry
  {
    /** The enclosing subsections, then the parameter's name. */
    std::vector<std::string> path;
    std::string              value;

    /** Where each part of the path was written, as in "a.prm, line 3". */
    std::vector<std::string> locations;

    /** The folder that relative input paths start from. */
    std::filesystem::path directory;
  };

  /**
   * Read the statements of a file in the syntax of deal.II's ParameterHandler.
   * That class cannot be used to read them, because the valid subsections
   * depend on the file's content, and because it forgets line numbers.
   */
  std::vector<Entry>
  read_parameter_file(const std::filesystem::path &path);

  /**
   * Like read_parameter_file(), for the @p bytes of a file that is called
   * @p origin.
   */
  std::vector<Entry>
  read_parameter_text(const std::string           &bytes,
                      const std::filesystem::path &origin);

  /** Read a command-line setting such as "Solver/Tolerance = 1e-8". */
  Entry
  parse_setting(const std::string           &setting,
                const std::filesystem::path &directory);

  /** One combination of the values of a sweep. */
  struct Variant
  {
    std::vector<Entry> entries;

    /** The positions of the entries that the sweep varies. */
    std::vector<unsigned int> swept;
  };

  /** The values of the entries that the sweep varies. */
  std::vector<std::string>
  swept_values(const Variant &variant);

  /**
   * Drop the entries that a later one overrides, and form all combinations of
   * <tt>{a | b}</tt>, the last varying fastest. All <tt>{{a | b}}</tt> advance
   * together.
   */
  std::vector<Variant>
  expand_sweeps(const std::vector<Entry> &entries);
} // namespace Kerf

#endif
