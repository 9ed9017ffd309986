#include <kerf/base/text.h>

#include <boost/algorithm/string.hpp>

#include <sstream>

#include "formats/particle_file.h"
#include "formats/particle_header.h"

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
        : file(file)
        , dim(dim)
      {
        const std::size_t last_frame = text.rfind("ITEM: TIMESTEP");
        if (last_frame != std::string::npos &&
            last_frame != text.find("ITEM: TIMESTEP"))
          {
            result.notes.push_back(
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
        if (result.particles.empty())
          throw input_error(file,
                            ": found no particles. The dump needs an 'ITEM: "
                            "ATOMS' with x, y, z and radius.");
        if (n_atoms && *n_atoms != static_cast<double>(result.particles.size()))
          throw input_error(file,
                            ": the dump announces ",
                            *n_atoms,
                            " atoms, but has ",
                            result.particles.size(),
                            ". It is truncated or damaged.");
        return std::move(result);
      }

    private:
      /** Put the next line that is not empty into #words. */
      bool
      next_line()
      {
        words.clear();
        for (std::string line; words.empty() && std::getline(in, line);
             ++line_number)
          if (boost::trim(line); !line.empty())
            boost::split(words,
                         line,
                         boost::is_space(),
                         boost::token_compress_on);
        return !words.empty();
      }

      bool
      is_item(const std::string &name) const
      {
        return words.size() > 1 && words[0] == "ITEM:" && words[1] == name;
      }

      std::string
      location() const
      {
        return concatenate(file, ", line ", line_number);
      }

      double
      number(const std::size_t column) const
      {
        if (const auto value = to_number(words[column]))
          return *value;
        throw input_error(location(),
                          ": ",
                          quote(words[column]),
                          " in column ",
                          column + 1,
                          " is not a finite number.");
      }

      std::vector<double>
      next_numbers(const std::size_t n_least)
      {
        if (!next_line() || words.size() < n_least)
          throw input_error(location(),
                            ": expected ",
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
        ParticleFile::Box             &box  = result.box.emplace();
        for (unsigned int d = 0; d < 3; ++d)
          {
            const std::vector<double> bounds = next_numbers(2);
            if (bounds.size() > 3 || (bounds.size() == 3 && bounds[2] != 0))
              throw input_error(
                location(),
                ": the box is triclinic, and Kerf's boxes are rectangular.");
            if (d < dim && bounds[1] <= bounds[0])
              throw input_error(location(), ": the box has no volume.");
            box.lower[d] = bounds[0];
            box.upper[d] = bounds[1];
            box.periodic[d] =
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
                if (is_scaled[d] && !result.box)
                  throw input_error(
                    location(),
                    ": scaled coordinates need an 'ITEM: BOX BOUNDS'.");
              }

        // A dump of discs has a z too.
        const unsigned int n_axes = find_name("z", names) ? 3 : dim;
        const auto         columns =
          understand_sphere_header({names, location()}, n_axes);
        if (!columns)
          throw input_error(location(),
                            ": the dump has no columns 'x' and 'y'.");

        std::optional<double> plane;
        while (next_line() && words[0] != "ITEM:")
          {
            if (words.size() != names.size())
              throw input_error(location(),
                                ": found ",
                                words.size(),
                                " values where the dump has ",
                                names.size(),
                                " columns.");
            Particle particle{{},
                              number(columns->positions.back()) *
                                columns->radius_per_size};
            if (particle.radius <= 0)
              throw input_error(location(),
                                ": the radius must be positive, not ",
                                particle.radius,
                                '.');
            for (unsigned int d = 0; d < n_axes; ++d)
              {
                double x = number(columns->positions[d]);
                if (is_scaled[d])
                  x = result.box->lower[d] +
                      x * (result.box->upper[d] - result.box->lower[d]);
                if (d < dim)
                  particle.center[d] = x;
                else if (std::exchange(plane, x).value_or(x) != x)
                  throw input_error(
                    location(),
                    ": the particles differ in z, but Dimension is 2.");
              }
            result.particles.push_back(particle);
          }
        if (!words.empty())
          throw input_error(location(),
                            ": the dump goes on after its atoms, but with no "
                            "'ITEM: TIMESTEP'. Save one frame.");
      }

      const std::string       &file;
      const unsigned int       dim;
      std::istringstream       in;
      std::size_t              line_number = 0;
      std::vector<std::string> words;
      ParticleFile             result;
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
