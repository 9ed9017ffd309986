#include <kerf/base/exceptions.h>
#include <kerf/input/particles.h>
#include <kerf/input/text.h>

#include <boost/algorithm/string.hpp>

#include <regex>

namespace Kerf
{
  namespace
  {
    constexpr std::size_t max_table_megabytes = 256;

    /** The separator of a line. Commas come late, since they may be decimal
     * marks. */
    char
    find_separator(const std::string &line)
    {
      const std::string inner = trim(line);
      for (const char separator : {';', '\t', '|', ','})
        if (split(inner, std::string(1, separator)).size() > 1)
          return separator;
      return ' ';
    }

    std::vector<std::string>
    split_row(const std::string &line, const char separator)
    {
      std::vector<std::string> cells = split(line, std::string(1, separator));
      if (separator == ' ')
        cells.erase(std::remove(cells.begin(), cells.end(), ""), cells.end());
      while (!cells.empty() && cells.back().empty())
        cells.pop_back();
      return cells;
    }

    std::optional<double>
    cell_value(const std::string &cell)
    {
      return to_number(boost::replace_first_copy(cell, ",", "."));
    }

    /** A spreadsheet's error value, such as #DIV/0! or #N/A, must not hide its
     * row. */
    bool
    starts_comment(const std::string &line)
    {
      static const std::regex error_value("#([A-Z/0]+[!?]|N/A|NV|#+)[,;\t|].*");
      return boost::starts_with(line, "#") &&
             !std::regex_match(line.substr(0, 20), error_value);
    }

    struct Layout
    {
      char        separator;
      std::size_t n_columns;

      /** The columns of the coordinates, then that of the size. */
      std::vector<std::size_t> columns;
      double                   radius_per_size = 1;
      bool                     has_header      = false;
    };

    /** The layout that @p line announces as a header, or has as a first row of
     * numbers. */
    std::optional<Layout>
    find_layout(const std::string &line,
                const unsigned int dim,
                const std::string &location)
    {
      const char               separator = find_separator(line);
      std::vector<std::string> cells     = split_row(line, separator);
      Layout                   layout{separator, cells.size(), {}};

      if (!cells.empty() && cell_value(cells[0]))
        {
          if (cells.size() != dim + 1)
            throw input_error(location,
                              ": found ",
                              cells.size(),
                              " columns, but Dimension = ",
                              dim,
                              " needs ",
                              dim == 2 ? "x, y, radius" : "x, y, z, radius",
                              ". Add a header row to say which is which.");
          for (std::size_t c = 0; c <= dim; ++c)
            layout.columns.push_back(c);
          return layout;
        }

      for (std::string &cell : cells)
        cell = trim(cell.substr(0, cell.find_first_of("(["))); // drop units
      const auto x = find_name("x", cells), y = find_name("y", cells),
                 z = find_name("z", cells);
      if (!x || !y)
        return {};
      if (z.has_value() != (dim == 3))
        throw input_error(location,
                          ": the header has ",
                          z ? "a" : "no",
                          " column 'z', but Dimension is ",
                          dim,
                          '.');
      layout.columns = {*x, *y};
      if (z)
        layout.columns.push_back(*z);

      layout.has_header = true;
      for (const auto &[name, factor] :
           {std::pair{"radius", 1.}, {"r", 1.}, {"diameter", 0.5}})
        if (const auto size = find_name(name, cells))
          {
            layout.columns.push_back(*size);
            layout.radius_per_size = factor;
            return layout;
          }
      throw input_error(location,
                        ": the header has no column 'radius' or 'diameter'.");
    }

    Particle
    read_row(const std::vector<std::string> &cells,
             const Layout                   &layout,
             const std::string              &location)
    {
      if (cells.size() > layout.n_columns ||
          cells.size() <=
            *std::max_element(layout.columns.begin(), layout.columns.end()))
        throw input_error(location,
                          ": found ",
                          cells.size(),
                          " values where the table has ",
                          layout.n_columns,
                          " columns. Decimal commas need semicolons or tabs "
                          "between the values.");

      std::vector<double> values;
      for (const std::size_t column : layout.columns)
        if (const auto value = cell_value(cells[column]))
          values.push_back(*value);
        else
          throw input_error(location,
                            ": ",
                            quote(cells[column]),
                            " in column ",
                            column + 1,
                            " is not a finite number.");
      if (values.back() <= 0)
        throw input_error(location,
                          ": the radius must be positive, not ",
                          values.back(),
                          '.');

      Particle particle{{}, values.back() * layout.radius_per_size};
      std::copy(values.begin(), values.end() - 1, particle.center.begin());
      return particle;
    }
  } // namespace

  std::vector<Particle>
  read_particles(const std::filesystem::path &path, const unsigned int dim)
  {
    std::istringstream    in(read_text_file(path, max_table_megabytes));
    std::vector<Particle> particles;
    std::optional<Layout> layout;
    std::string           header;
    unsigned int          line_number = 0;

    for (std::string line; std::getline(in, line);)
      {
        const std::string location =
          concatenate(path.string(), ", line ", ++line_number);
        const bool is_comment = starts_comment(trim(line));
        if (!layout)
          {
            // NumPy writes its header as a comment. Any other text up here is a
            // title.
            if (is_comment)
              line = trim(line).substr(1);
            const auto cells = split_row(line, find_separator(line));
            const auto n_numbers =
              std::count_if(cells.begin(), cells.end(), [](const auto &c) {
                return cell_value(c).has_value();
              });
            if (n_numbers > 0 && (is_comment || n_numbers < 2))
              continue;
            layout = find_layout(line, dim, location);
            if (!layout && n_numbers > 0 &&
                n_numbers + 1 == static_cast<long>(cells.size()))
              throw input_error(location,
                                ": ",
                                quote(cells[0]),
                                " in column 1 is not a finite number.");
            if (layout && layout->has_header)
              header = trim(line);
            if (!layout || layout->has_header)
              continue;
          }
        if (is_comment || trim(line) == header)
          continue;
        if (const auto cells = split_row(line, layout->separator);
            !cells.empty())
          particles.push_back(read_row(cells, *layout, location));
      }

    if (particles.empty())
      throw input_error(path.string(),
                        ": found no particles. Each row needs ",
                        dim == 2 ? "x, y, radius." : "x, y, z, radius.");
    return particles;
  }
} // namespace Kerf
