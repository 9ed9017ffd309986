#ifndef kerf_formats_tables_number_table_h
#define kerf_formats_tables_number_table_h

#include <kerf/base/exceptions.h>

#include <optional>
#include <string>
#include <vector>

namespace Kerf
{
  /** What the columns of one kind of table mean. Its functions throw on what
   * they cannot take, and begin their messages with the @p location. */
  class TableLayout
  {
  public:
    virtual ~TableLayout() = default;

    /** The columns to read, unless these @p names are no header of this kind.
     */
    virtual std::optional<std::vector<std::size_t>>
    read_header(const std::vector<std::string> &names,
                const std::string              &location) = 0;

    /** Whether a row of text below the header is one of units. */
    virtual bool
    read_units(const std::vector<std::string> &cells,
               const std::string              &location) = 0;

    /** There is no header, and the rows have @p width numbers. */
    virtual void
    take_without_header(std::size_t width, const std::string &location) = 0;

    /** Whether a @p title casts doubt on the usual meaning of the columns. */
    virtual bool
    contradicts(const std::string & /*title*/) const
    {
      return false;
    }

    /** Whether a column of this quantity_of() can be left out without a
     * warning, since it cannot change the meaning of the other columns. */
    virtual bool
    is_harmless(const std::string &quantity) const = 0;

    /** Whether the rows are read as discs or spheres, which a cell that names
     * another shape would contradict. */
    virtual bool
    is_round() const
    {
      return false;
    }

    /** What to tell a user whose table has a column that is not harmless. */
    virtual std::string
    advice() const = 0;

    /** For messages: what a row stands for, and its usual columns. */
    std::string item, expected_columns;
  };

  /** The columns that a TableLayout has picked, in its order. */
  struct NumberTable
  {
    std::size_t
    n_rows() const
    {
      return line_numbers.size();
    }

    const double *
    row(const std::size_t r) const
    {
      return &values[r * (values.size() / n_rows())];
    }

    /** Such as "pack.csv, line 5". */
    std::string
    location(const unsigned int line_number) const
    {
      return concatenate(file, ", line ", line_number);
    }

    template <typename... Parts>
    Error
    error(const std::size_t r, const Parts &...cause) const
    {
      return input_error(location(line_numbers[r]), ": ", cause...);
    }

    /** Such as "the columns 'x', 'y', 'd'", for a table with a header. */
    std::string
    describe_columns() const;

    std::string               file;
    std::vector<double>       values       = {};
    std::vector<unsigned int> line_numbers = {};

    /** The header's names of the picked columns, each followed by its cell in
     * a row of units. Empty if there is no header. */
    std::vector<std::string> names = {};

    /**
     * Notes and warnings that name every column and line of the file that was
     * left out.
     */
    std::vector<std::string> notes = {}, warnings = {};
  };

  /** The largest file of a table. */
  constexpr std::size_t max_table_megabytes = 256;

  /**
   * Read a table as people save it: with any separator, decimal commas, titles,
   * comments and empty rows. It has at least one row.
   */
  NumberTable
  read_number_table(const std::string &text,
                    const std::string &file,
                    TableLayout       &layout);

  /** The words of a @p text in lower case, without punctuation. */
  std::vector<std::string>
  words_of(const std::string &text);

  /** The name of a column without its unit and filler words: "x" for "Center_X
   * [mm]", and "kxy" for "k_xy". */
  std::string
  quantity_of(const std::string &name);

  /**
   * The unit in a @p text: the first word in brackets, or else a word that is a
   * unit of length.
   */
  std::string
  unit_of(const std::string &text);

  /** Whether a @p quantity only names, counts or describes a row, as "id",
   * "colour" and "note" do. */
  bool
  is_annotation(const std::string &quantity);

  /** Finds columns by their quantity_of(). */
  class TableHeader
  {
  public:
    TableHeader(std::vector<std::string> names, std::string location);

    /** The column of the first of some @p spellings that the header has. Throws
     * if two have it. */
    std::optional<std::size_t>
    find(const std::vector<std::string> &spellings) const;

    /** The columns of all @p wanted, or else none. */
    std::vector<std::size_t>
    find_all(const std::vector<std::string> &wanted) const;

    const std::vector<std::string> names;
    const std::string              location;
    std::vector<std::string>       quantities;
  };
} // namespace Kerf

#endif
