#ifndef kerf_input_settings_h
#define kerf_input_settings_h

#include <kerf/base/exceptions.h>
#include <kerf/expressions/expression_parser.h>
#include <kerf/input/parameter_file.h>
#include <kerf/model/declarations.h>

#include <map>

namespace Kerf
{
  /** The value of one parameter, given or default, with checked conversions. */
  class Setting
  {
  public:
    Setting(const Declaration &declaration,
            const std::string &section_title,
            const Entry       *entry,
            const Symbols     &constants);

    /** Whether the user gave a value. */
    bool
    is_given() const
    {
      return entry != nullptr;
    }

    const std::string &
    text() const;

    /** The parameter's name, without its subsection. */
    const std::string &
    name() const
    {
      return declaration.name;
    }

    /** The file, line and parameter name, for messages. */
    const std::string &
    origin() const
    {
      return where;
    }

    template <typename... Parts>
    Error
    error(const Parts &...cause) const
    {
      return input_error(where, ": ", cause...);
    }

    /** The enumerator whose position is that of the value among the declared
     * choices. */
    template <typename Enum>
    Enum
    choice() const
    {
      return static_cast<Enum>(choice_index());
    }

    /** The comma-separated items of the value. */
    std::vector<std::string>
    list() const;

    /** A list of constant expressions. */
    std::vector<double>
    numbers() const;

    /**
     * One number per axis. The user gives either @p dim numbers, or one for all
     * axes.
     */
    std::vector<double>
    per_axis(unsigned int dim) const;

    double
    number() const;

    double
    positive_number() const;

    /** @p value, which is taken from this setting, as a whole number within
     * bounds. */
    unsigned int
    as_integer(double value, unsigned int min, unsigned int max) const;

    unsigned int
    integer(unsigned int min, unsigned int max) const;

    /** @p formula, which is part of this setting, as a function of position. */
    Expression
    expression(const std::string &formula, unsigned int dim) const;

    /** As expression(), but with <tt>Time/End</tt> the @p formula may also
     * depend on t. */
    Expression
    expression_in_time(const std::string &formula, unsigned int dim) const;

    /** As expression_in_time(), but the @p formula may also depend on u. */
    Expression
    expression_of_solution(const std::string &formula, unsigned int dim) const;

    /** The input file @p name, which is part of this setting. It must exist. */
    std::filesystem::path
    input_path(const std::string &name) const;

  private:
    unsigned int
    choice_index() const;

    const Declaration &declaration;
    const Entry       *entry;
    const Symbols     &constants;
    std::string        where;
  };

  /** The entries of one run, matched with the declared parameters. Unknown
   * names are errors. */
  class Settings
  {
  public:
    /** A subsection in the user's file. */
    struct Section
    {
      SectionKind kind = SectionKind::top;

      /** The materials that the title names, by their position in 'Materials'.
       */
      std::vector<unsigned int> materials = {};
      std::string               boundary  = {};
      std::string               location  = {};
    };

    explicit Settings(const std::vector<Entry> &entries);

    Setting
    get(const Section &section, const std::string &name) const;

    /** get() for one @p section, as a function of the name. */
    auto
    in(const Section &section) const
    {
      return
        [this, section](const std::string &name) { return get(section, name); };
    }

    /** The parameter @p name of material @p m if that sets it, and else that of
     * <tt>All materials</tt>. */
    Setting
    of_material(unsigned int m, const std::string &name) const;

    /** The subsections of one kind in which the user set something. */
    std::vector<Section>
    sections(SectionKind kind) const;

    const std::vector<std::string> &
    material_names() const
    {
      return materials;
    }

    /** The path of @p entry in its declared spelling, as in "Mesh/Cell shape".
     */
    std::string
    full_name(const Entry &entry) const;

    /** All values with their documentation, as a parameter file that repeats
     * the run. */
    std::string
    print() const;

    /** All values that are set or have a default, by their path, in a form that
     * does not depend on their spelling. */
    std::map<std::string, std::string>
    meanings() const;

  private:
    std::vector<Section>
    all_sections() const;

    Section
    find_section(const Entry &entry) const;

    std::string
    title(const Section &section) const;

    /** Such as "Mesh/Cell shape". */
    std::string
    path_of(const Section &section, const std::string &name) const;

    void
    insert(const Entry &entry);

    void
    read_constants();

    void
    read_material_names();

    std::vector<std::string>       materials;
    Symbols                        constants;
    std::map<std::string, Section> used_sections;
    std::map<std::string, Entry>   values;
  };

  /** Split a list of "name = value" items. */
  std::vector<std::pair<std::string, std::string>>
  split_assignments(const Setting &setting);
} // namespace Kerf

#endif
