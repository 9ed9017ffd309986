#include <kerf/base/text.h>

#include <algorithm>
#include <sstream>
#include <utility>

#include "formats/tables/particle_layout.h"
#include "formats/tables/table_omissions.h"

namespace Kerf
{
  namespace
  {
    /** Reads the items of one frame of a dump. */
    class DumpReader
    {
    public:
      DumpReader(const std::string &text,
                 const std::string &file,
                 const unsigned int dim)
        : dim(dim)
        , table{file}
      {
        // Only the first frame names the units.
        if (const std::size_t item = text.find("ITEM: UNITS");
            item != std::string::npos)
          if (const auto found = words_of(text.substr(item, 40));
              found.size() > 2)
            table.notes.push_back(
              file + " has the units " + quote(found[2]) +
              " of LAMMPS, whose length is taken for the unit of the mesh.");

        if (!text.empty() &&
            std::isdigit(static_cast<unsigned char>(text.back())) != 0)
          table.warnings.push_back(file +
                                   ": the last line of the dump has no end, so "
                                   "its last number may be cut short.");

        const std::size_t last_frame = text.rfind("ITEM: TIMESTEP");
        if (last_frame != std::string::npos &&
            last_frame != text.find("ITEM: TIMESTEP"))
          {
            table.notes.push_back(
              file + " holds several time steps, and the last one is used.");
            line_number =
              std::count(text.begin(), text.begin() + last_frame, '\n');
          }
        in.str(text.substr(line_number > 0 ? last_frame : 0));
      }

      ParticleFile
      read()
      {
        std::optional<double> n_atoms;
        while (next_line())
          if (is_item("NUMBER"))
            n_atoms = next_numbers(1)[0];
          else if (is_item("BOX"))
            read_box();
          else if (is_item("ATOMS"))
            read_atoms();
          else if (is_item("TIMESTEP") || is_item("TIME") || is_item("UNITS"))
            next_line();
          else
            omissions.doubt_line({join(words, " "), line_number},
                                 "skipped, since it is no part of a dump that "
                                 "Kerf knows.");
        if (table.n_rows() == 0)
          throw input_error(table.file,
                            ": found no particles. The dump needs an 'ITEM: "
                            "ATOMS' with x, y, z and radius.");
        if (n_atoms && *n_atoms != static_cast<double>(table.n_rows()))
          throw input_error(table.file,
                            ": the dump announces ",
                            *n_atoms,
                            " atoms, but has ",
                            table.n_rows(),
                            ". It is truncated or damaged.");

        omissions.report(*layout, table);
        ParticleFile result = make_particles(table, *layout);
        result.box          = box;
        if (layout->dim > dim)
          flatten(result);
        return result;
      }

    private:
      /** Put the next line that is not empty into #words. */
      bool
      next_line()
      {
        words.clear();
        for (std::string line; words.empty() && std::getline(in, line);
             ++line_number)
          words = split_at(line);
        return !words.empty();
      }

      bool
      is_item(const std::string &name) const
      {
        return words.size() > 1 && words[0] == "ITEM:" && words[1] == name;
      }

      /** An error in the line that was read last. */
      template <typename... Parts>
      Error
      error(const Parts &...cause) const
      {
        return input_error(table.location(line_number), ": ", cause...);
      }

      double
      number(const std::size_t column) const
      {
        if (const auto value = to_number(words[column]))
          return *value;
        throw error(quote(words[column]),
                    " in column ",
                    column + 1,
                    " is not a finite number.");
      }

      std::vector<double>
      next_numbers(const std::size_t n_least)
      {
        if (!next_line() || words.size() < n_least)
          throw error("expected ",
                      n_least,
                      " number(s). The dump is truncated or damaged.");
        std::vector<double> values(words.size());
        for (std::size_t c = 0; c < values.size(); ++c)
          values[c] = number(c);
        return values;
      }

      void
      read_box()
      {
        // The kinds of the three pairs of sides come last, if at all.
        const std::vector<std::string> item = words;
        box.emplace();
        for (unsigned int d = 0; d < 3; ++d)
          {
            const std::vector<double> bounds = next_numbers(2);
            if (bounds.size() > 3 || (bounds.size() == 3 && bounds[2] != 0))
              throw error(
                "the box is triclinic, and Kerf's boxes are rectangular.");
            if (d < dim && bounds[1] <= bounds[0])
              throw error("the box has no volume.");
            box->lower[d] = bounds[0];
            box->upper[d] = bounds[1];
            box->periodic[d] =
              item.size() >= 6 && item[item.size() - 3 + d] == "pp";
          }
      }

      void
      read_atoms()
      {
        // Coordinates may be unwrapped (u), or scaled to the box (s).
        std::vector<std::string> names(words.begin() + 2, words.end());
        std::array<bool, 3>      is_scaled{};
        for (unsigned int d = 0; d < 3; ++d)
          for (const std::string suffix : {"u", "s", "su"})
            if (const auto column = find_name("xyz"[d] + suffix, names);
                column && !find_name({"xyz"[d]}, names))
              {
                names[*column] = "xyz"[d];
                is_scaled[d]   = suffix[0] == 's';
                if (is_scaled[d] && !box)
                  throw error("scaled coordinates need an 'ITEM: BOX BOUNDS'.");
              }

        // A dump of discs has a z too.
        layout.emplace(find_name("z", names) ? 3 : dim);
        const auto columns =
          layout->read_header(names, table.location(line_number));
        if (!columns)
          throw error("the dump has no columns 'x' and 'y'.");
        for (const std::size_t c : *columns)
          table.names.push_back(words[c + 2]);
        omissions.set_columns(names, *columns);

        while (next_line() && words[0] != "ITEM:")
          {
            if (words.size() != names.size())
              throw error("found ",
                          words.size(),
                          " values where the dump has ",
                          names.size(),
                          " columns.");
            omissions.see_row(words);
            for (std::size_t k = 0; k < columns->size(); ++k)
              {
                double value = number((*columns)[k]);
                if (k < layout->dim && is_scaled[k])
                  value =
                    box->lower[k] + value * (box->upper[k] - box->lower[k]);
                table.values.push_back(value);
              }
            table.line_numbers.push_back(line_number);
          }
        if (!words.empty())
          throw error("the dump goes on after its atoms, but with no "
                      "'ITEM: TIMESTEP'. Save one frame.");
      }

      /** Make discs of spheres in one plane. */
      void
      flatten(ParticleFile &result) const
      {
        if (result.particles.empty())
          throw input_error(table.file,
                            ": the particles are not round and have a z, but "
                            "Dimension is 2.");
        const double plane = result.particles[0].center[2];
        for (std::size_t p = 0; p < result.particles.size(); ++p)
          if (std::exchange(result.particles[p].center[2], 0) != plane)
            throw table.error(p,
                              "the particles differ in z, but Dimension is 2.");
      }

      const unsigned int       dim;
      std::istringstream       in;
      unsigned int             line_number = 0;
      std::vector<std::string> words;

      std::optional<ParticleFile::Box> box;
      std::optional<ParticleLayout>    layout;
      TableOmissions                   omissions;
      NumberTable                      table;
    };
  } // namespace

  ParticleFile
  read_particle_dump(const std::string &text,
                     const std::string &file,
                     const unsigned int dim)
  {
    return DumpReader(text, file, dim).read();
  }
} // namespace Kerf
