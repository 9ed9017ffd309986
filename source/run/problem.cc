#include <kerf/base/communication.h>
#include <kerf/base/text.h>
#include <kerf/input/settings.h>
#include <kerf/kerf.h>
#include <kerf/run/simulation.h>

#include <charconv>
#include <cmath>

#include "formats/tables/particle_file.h"

namespace Kerf
{
  namespace
  {
    Entry
    make_entry(const std::vector<std::string> &path,
               const std::string              &value,
               const std::string              &function)
    {
      return {path,
              trim(value),
              std::vector<std::string>(path.size(), function),
              ""};
    }
  } // namespace

  Problem
  Problem::from_file(const std::filesystem::path &path)
  {
    Problem problem;
    problem.entries = read_parameter_file(path);
    return problem;
  }

  Problem
  Problem::from_text(const std::string &text)
  {
    Problem problem;
    problem.entries = read_parameter_text(text, "The parameter text");
    return problem;
  }

  Problem &
  Problem::set(const std::string &name, const std::string &value)
  {
    return set(name, value, "Problem::set()");
  }

  Problem &
  Problem::set(const std::string &name,
               const std::string &value,
               const std::string &origin)
  {
    entries.push_back(
      make_entry(split(name, "/"), decode_text(value, name), origin));
    return *this;
  }

  Problem &
  Problem::set(const std::string &name, const double value)
  {
    if (!std::isfinite(value))
      throw input_error(
        "Problem::set(): ", name, ": ", value, " is not finite.");

    // A stream would follow the program's locale, and may write a comma.
    std::array<char, 32> digits{};
    return set(name,
               std::string(digits.data(),
                           std::to_chars(digits.data(),
                                         digits.data() + digits.size(),
                                         value)
                             .ptr));
  }

  Problem &
  Problem::set_image(Image image)
  {
    return give_image({"Image", "File"},
                      "The image in memory",
                      std::move(image));
  }

  Problem &
  Problem::set_coefficient_image(const std::string &material, Image image)
  {
    const std::string name =
      concatenate("Coefficients in memory, image ", images.size() + 1);
    return give_image({"Material " + material, "Coefficient image"},
                      name,
                      std::move(image));
  }

  Problem &
  Problem::give_image(const std::vector<std::string> &path,
                      const std::string              &name,
                      Image                           image)
  {
    const auto [nx, ny, nz] = image.size;
    if (image.n_voxels() == 0 ||
        static_cast<double>(image.n_voxels()) != double(nx) * ny * nz)
      throw input_error("Problem::set_image(): there are ",
                        image.n_voxels(),
                        " values for ",
                        nx,
                        " x ",
                        ny,
                        " x ",
                        nz,
                        " voxels. A 2D image has 1 layer in z.");

    images[name] = std::make_shared<const Image>(std::move(image));
    entries.push_back(make_entry(path, name, "Problem::set_image()"));
    return *this;
  }

  Problem &
  Problem::set_particles(const std::string    &material,
                         std::vector<Particle> particles)
  {
    const std::string name =
      concatenate("Particles in memory, list ", particle_lists.size() + 1);
    particle_lists[name] =
      std::make_shared<const std::vector<Particle>>(std::move(particles));
    entries.push_back(make_entry({"Material " + material, "Particles"},
                                 name,
                                 "Problem::set_particles()"));
    return *this;
  }

  std::vector<Problem>
  Problem::runs() const
  {
    std::vector<Problem> problems;
    for (Variant &variant : expand_sweeps(entries))
      {
        Problem &run = problems.emplace_back(*this);
        for (const unsigned int e : variant.swept)
          run.swept.push_back(variant.entries[e]);
        run.entries = std::move(variant.entries);
      }
    return problems;
  }

  Solution
  Problem::solve(const MPI_Comm communicator, std::ostream *const log) const
  {
    if (!Utilities::MPI::job_supports_mpi())
      throw Error(
        ExitStatus::failure,
        "MPI is not running. Create a dealii::Utilities::MPI::MPI_InitFinalize "
        "at the start of main().");
    const bool is_root = Utilities::MPI::this_mpi_process(communicator) == 0;

    Solution                    solution;
    std::shared_ptr<Parameters> parameters;
    collectively(communicator, [&]() {
      const std::vector<Variant> variants = expand_sweeps(entries);
      if (variants.size() > 1)
        throw input_error("The parameters describe ",
                          variants.size(),
                          " runs. Solve each of Problem::runs().");

      InputCache cache;
      cache.packs_images = true;
      cache.given_images = images;
      for (const auto &[name, particles] : particle_lists)
        cache.given_particles[name] =
          std::make_shared<ParticleFile>(ParticleFile{*particles, {}, {}});
      const Settings settings(variants[0].entries);
      parameters = std::make_shared<Parameters>(settings, cache);
      for (const Entry &entry : swept)
        solution.swept_settings.emplace_back(settings.full_name(entry),
                                             entry.value);
      parameters->keep_solution = true;
      parameters->write_solution =
        parameters->write_solution &&
        settings.get({SectionKind::output}, "Solution").is_given();
      if (parameters->write_solution && is_root)
        check_writable(parameters->output_directory);
    });

    Progress progress(is_root ? log : nullptr);
    solution.parameters   = parameters;
    solution.communicator = communicator;
    solution.backend =
      simulate(*parameters, communicator, progress, solution.figures);
    return solution;
  }
} // namespace Kerf
