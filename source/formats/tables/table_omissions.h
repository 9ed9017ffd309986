#ifndef kerf_formats_tables_table_omissions_h
#define kerf_formats_tables_table_omissions_h

#include <map>
#include <set>

#include "formats/tables/number_table.h"
#include "formats/tables/table_text.h"

namespace Kerf
{
  /**
   * Collects the columns and lines that a reader leaves out of a table, so
   * that none is lost in silence. What may bear on shape, size, unit or axes
   * gets a warning, and the rest a note.
   */
  class TableOmissions
  {
  public:
    /** Of the columns with these @p names, only the @p used ones are read. A
     * column without a name has an empty one. */
    void
    set_columns(const std::vector<std::string> &names,
                const std::vector<std::size_t> &used);

    /** Look at what a row holds in the other columns. */
    void
    see_row(const std::vector<std::string> &cells);

    /** Whether another column marks a row as a total or a mean. */
    bool
    is_summary(const std::vector<std::string> &cells) const;

    /**
     * Leave out a title or a comment. It gets a warning if its words may bear
     * on the numbers.
     */
    void
    skip_text(const TableLine &line);

    /** Warn of a @p line. The @p doubt is a sentence that follows its text. */
    void
    doubt_line(const TableLine &line, const std::string &doubt);

    /** Add the notes and the warnings to the @p table. */
    void
    report(const TableLayout &layout, NumberTable &table) const;

  private:
    /** A column that the reader does not use. */
    struct Column
    {
      std::size_t place;
      std::string name;
      bool        has_values = false;

      /** The first few different cells that are no numbers. */
      std::set<std::string> texts = {};
    };

    /** The first few lines of one kind, and the number of all. */
    struct Lines
    {
      void
      add(const TableLine &line);

      /** Such as "line 1 ('A pack'), line 2 ('by hand') and 7 more". */
      std::string
      describe() const;

      std::vector<std::string> first;
      std::size_t              count = 0;
    };

    std::vector<Column>          columns;
    Lines                        plain_lines;
    std::map<std::string, Lines> lines_by_doubt;
  };
} // namespace Kerf

#endif
