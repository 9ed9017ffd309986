#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>
#include <kerf/input/parameter_file.h>

#include <boost/algorithm/string/replace.hpp>

namespace Kerf
{
  namespace
  {
    constexpr std::size_t  max_file_megabytes = 1;
    constexpr unsigned int max_included_files = 64;

    /** The next statement, without comments and with continued lines joined. */
    bool
    read_statement(std::istream &in,
                   std::string  &statement,
                   unsigned int &line_number)
    {
      statement.clear();
      for (std::string line; std::getline(in, line);)
        {
          ++line_number;
          std::size_t comment = line.find('#');
          while (comment != std::string::npos && comment > 0 &&
                 line[comment - 1] == '\\')
            comment = line.find('#', comment + 1);
          const std::string part =
            trim(boost::replace_all_copy(line.substr(0, comment), "\\#", "#"));
          statement += part;
          if (!part.empty() && part.back() == '\\')
            statement.pop_back();
          else if (!statement.empty())
            return true;
        }
      return !statement.empty();
    }

    /** Complete @p entry, which holds the enclosing subsections, from "name =
     * value". */
    Entry
    with_assignment(Entry              entry,
                    const std::string &assignment,
                    const std::string &location)
    {
      const std::size_t equals = assignment.find('=');
      if (equals == std::string::npos)
        throw input_error(location,
                          ": expected 'NAME = VALUE', but ",
                          quote(assignment),
                          " has no '='.");
      for (const std::string &part : split(assignment.substr(0, equals), "/"))
        {
          entry.path.push_back(part);
          entry.locations.push_back(location);
        }
      entry.value = trim(assignment.substr(equals + 1));
      return entry;
    }

    /** Append the statements of @p text, which stands within @p scope. @p path
     * names it, and includes start from its folder. */
    void
    read_text(const std::string           &text,
              const std::filesystem::path &path,
              Entry                        scope,
              std::vector<Entry>          &entries,
              unsigned int                &n_included)
    {
      scope.directory               = path.parent_path();
      const std::size_t outer_depth = scope.path.size();

      std::istringstream in(text);
      unsigned int       line_number = 0;
      for (std::string statement; read_statement(in, statement, line_number);)
        {
          const std::string location =
            concatenate(path.string(), ", line ", line_number);
          const std::size_t blank =
            std::min(statement.find_first_of(" \t"), statement.size());
          const std::string keyword = canonical(statement.substr(0, blank));
          const std::string rest    = trim(statement.substr(blank));

          if (keyword == "set")
            entries.push_back(with_assignment(scope, rest, location));
          else if (keyword == "subsection")
            {
              if (scope.path.size() == 8)
                throw input_error(
                  location,
                  ": subsections are nested too deeply. Is an 'end' missing?");
              scope.path.push_back(rest);
              scope.locations.push_back(location);
            }
          else if (keyword == "end" && rest.empty())
            {
              if (scope.path.size() == outer_depth)
                throw input_error(location,
                                  ": this 'end' closes no subsection.");
              scope.path.pop_back();
              scope.locations.pop_back();
            }
          else if (keyword == "include")
            {
              if (++n_included > max_included_files)
                throw input_error(
                  location,
                  ": more than ",
                  max_included_files,
                  " files are included. Does a file include itself?");
              const std::filesystem::path included = scope.directory / rest;
              read_text(read_text_file(included, max_file_megabytes),
                        included,
                        scope,
                        entries,
                        n_included);
            }
          else
            throw input_error(
              location,
              ": cannot read ",
              quote(statement),
              ". A line starts with 'set', 'subsection', 'end' or 'include'.",
              suggestion(keyword, {"set", "subsection", "end", "include"}));
        }

      if (scope.path.size() > outer_depth)
        throw input_error(scope.locations.back(),
                          ": subsection ",
                          quote(scope.path.back()),
                          " has no 'end'.");
    }
  } // namespace

  std::vector<Entry>
  read_parameter_file(const std::filesystem::path &path)
  {
    std::vector<Entry> entries =
      read_parameter_text(read_binary_file(path, max_file_megabytes), path);
    if (entries.empty())
      throw input_error(path.string(), ": the file sets no parameter.");
    return entries;
  }

  std::vector<Entry>
  read_parameter_text(const std::string           &bytes,
                      const std::filesystem::path &origin)
  {
    std::vector<Entry> entries;
    unsigned int       n_included = 0;
    read_text(
      decode_text(bytes, origin.string()), origin, {}, entries, n_included);
    return entries;
  }

  Entry
  parse_setting(const std::string           &setting,
                const std::filesystem::path &directory)
  {
    return with_assignment({{}, "", {}, directory},
                           setting,
                           "--set " + quote(setting));
  }
} // namespace Kerf
