// The extension kerf._core: the classes of kerf.h, as the package's Python code
// needs them. Arrays pass as plain buffers, so it works with any NumPy.

#include <kerf/base/communication.h>
#include <kerf/base/text.h>
#include <kerf/kerf.h>
#include <kerf/output/results_table.h>

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "input/scans/load_image.h"
#include "output/rounding.h"
#include "runtime.h"

namespace py = pybind11;

namespace Kerf
{
  namespace
  {
    /** Messages may quote a file name that is no UTF-8. */
    py::str
    to_python(const std::string &text)
    {
      return py::reinterpret_steal<py::str>(PyUnicode_DecodeUTF8(
        text.data(), static_cast<py::ssize_t>(text.size()), "replace"));
    }

    py::list
    to_python(const std::vector<std::string> &texts)
    {
      py::list list;
      for (const std::string &text : texts)
        list.append(to_python(text));
      return list;
    }

    /** Python holds the bytes of a path that are no UTF-8 as lone surrogates.
     */
    std::string
    from_python(const py::str &text)
    {
      return py::bytes(text.attr("encode")("utf-8", "surrogateescape"));
    }

    /** Passes what Kerf prints to a Python function, from any thread. */
    class LogBuffer : public std::stringbuf
    {
    public:
      explicit LogBuffer(py::object write)
        : write(std::move(write))
      {
      }

      /** What the function has raised. Ctrl-C may arrive within it. Only the
       * holder of the interpreter's lock may use this. */
      std::optional<py::error_already_set> failure;

    private:
      int
      sync() override
      {
        const py::gil_scoped_acquire lock;
        try
          {
            if (!failure && !str().empty())
              write(to_python(str()));
          }
        catch (const py::error_already_set &error)
          {
            failure = error;
          }
        str("");
        return 0;
      }

      const py::object write;
    };

    /**
     * Do some @p work while other Python threads go on. An exception of a
     * signal handler, such as KeyboardInterrupt, stops it and takes the place
     * of its outcome.
     */
    template <typename Work>
    auto
    interruptibly(std::optional<py::error_already_set> &failure,
                  const Work                           &work)
    {
      std::optional<decltype(work())> outcome;
      std::optional<Error>            error;
      {
        const py::gil_scoped_release unlocked;
        const InterruptionWatch      watch([&]() {
          const py::gil_scoped_acquire lock;
          if (!failure && PyErr_CheckSignals() != 0)
            failure.emplace();
          return failure.has_value();
        });
        try
          {
            outcome.emplace(work());
          }
        catch (const Error &thrown)
          {
            error = thrown;
          }
        catch (const std::exception &thrown)
          {
            error = as_error(thrown);
          }
      }
      if (failure)
        throw py::error_already_set(*failure);
      if (error)
        throw Error(*error);
      return std::move(*outcome);
    }

    template <typename Work>
    auto
    interruptibly(const Work &work)
    {
      std::optional<py::error_already_set> failure;
      return interruptibly(failure, work);
    }

    /** From a C-contiguous buffer of three axes. */
    Image
    to_image(const py::buffer &voxels)
    {
      const py::buffer_info buffer = voxels.request();
      Image                 image;
      for (unsigned int d = 0; d < 3; ++d)
        image.size[d] = buffer.shape.at(2 - d);
      const auto fill = [&](auto &list) {
        using Number = typename std::decay_t<decltype(list)>::value_type;
        if (buffer.itemsize != sizeof(Number))
          return;
        const auto *const first = static_cast<const Number *>(buffer.ptr);
        list.assign(first, first + buffer.size);
      };
      fill(image.bytes);
      fill(image.words);
      fill(image.values);
      return image;
    }

    /** The axes of the file that some settings name, and whether it holds a 0.
     * Each setting is a name, a value and an origin. */
    std::pair<unsigned int, bool>
    survey_image(const std::vector<std::array<py::str, 3>> &settings)
    {
      std::vector<Entry> entries;
      for (const auto &[name, value, origin] : settings)
        {
          const std::vector<std::string> path = split(from_python(name), "/");
          entries.push_back({path,
                             trim(decode_text(from_python(value), origin)),
                             std::vector<std::string>(path.size(), origin),
                             ""});
        }
      const auto [n_axes, has_zero] = interruptibly(
        [&]() { return Readers::survey_image(Settings(entries)); });
      return {n_axes, has_zero};
    }

    /** Doubles that NumPy takes over without a copy. */
    struct Numbers
    {
      std::vector<double> values;
    };

    /** For each point its material or -1, its value and three fluxes. */
    Numbers
    flatten(const std::vector<std::optional<Sample>> &samples)
    {
      Numbers flat;
      for (const std::optional<Sample> &found : samples)
        {
          const double none = std::nan("");
          const Sample sample =
            found.value_or(Sample{0, none, {{none, none, none}}});
          flat.values.insert(flat.values.end(),
                             {found ? double(sample.material) : -1,
                              sample.value});
          flat.values.insert(flat.values.end(),
                             sample.flux.begin(),
                             sample.flux.end());
        }
      return flat;
    }

    /** For each point its material or -1, three displacements, six stresses and
     * the von Mises stress. */
    Numbers
    flatten(const std::vector<std::optional<ElasticSample>> &samples)
    {
      constexpr std::size_t width = 11;
      Numbers flat{std::vector<double>(width * samples.size(), std::nan(""))};
      for (std::size_t p = 0; p < samples.size(); ++p)
        {
          double                             *next   = &flat.values[width * p];
          const std::optional<ElasticSample> &sample = samples[p];
          *next++ = sample ? double(sample->material) : -1;
          if (!sample)
            continue;
          next = std::copy_n(sample->displacement.begin(), 3, next);
          *std::copy_n(sample->stress.begin(), 6, next) = sample->von_mises();
        }
      return flat;
    }

    /** From a C-contiguous buffer with three coordinates for each. */
    std::vector<Position>
    to_points(const py::buffer &coordinates)
    {
      const py::buffer_info buffer = coordinates.request();
      std::vector<Position> points(buffer.size / 3);
      for (std::size_t p = 0; p < points.size(); ++p)
        std::copy_n(static_cast<const double *>(buffer.ptr) + 3 * p,
                    3,
                    points[p].begin());
      return points;
    }

    /** The loads and the probes, or None for diffusion. */
    py::object
    describe_elasticity(const Solution &solution)
    {
      const std::optional<Elasticity> &elasticity =
        solution.result().elasticity;
      if (!elasticity)
        return py::none();
      py::list probes;
      for (const auto &[name, load, points, samples] : elasticity->probes)
        probes.append(py::make_tuple(name, load, points, flatten(samples)));
      return py::make_tuple(elasticity->loads, probes);
    }

    py::dict
    describe(const Solution &solution)
    {
      const Result &result = solution.result();
      RunResults    row;
      tabulate(result, row);
      row.columns.insert(row.details.begin(), row.details.end());

      py::list materials, probes, blocks;
      for (const NamedValue &volume : result.volumes)
        materials.append(to_python(volume.name));
      for (const auto &[name, axis, points, samples] : result.probes)
        probes.append(py::make_tuple(name, axis, points, flatten(samples)));
      for (const auto &[index, fractions, k] : result.blocks)
        {
          py::dict shares;
          for (const auto &[name, share] : fractions)
            shares[to_python(name)] = share;
          blocks.append(py::make_tuple(k, shares));
        }
      py::dict history;
      if (result.evolution)
        for (const auto &[name, values] : result.evolution->history)
          history[to_python(name)] = Numbers{values};
      Numbers spectrum;
      for (std::size_t k = 0;
           result.electrode && k < result.electrode->impedances.size();
           ++k)
        spectrum.values.insert(spectrum.values.end(),
                               {result.electrode->frequencies[k],
                                result.electrode->impedances[k].real(),
                                result.electrode->impedances[k].imag()});
      std::string why_unknown =
        result.conductivity ? result.conductivity->why_error_is_unknown : "";
      if (result.elasticity && result.elasticity->stiffness)
        why_unknown = result.elasticity->stiffness->why_error_is_unknown;
      using py::arg;
      return py::dict(arg("dimension")            = solution.dimension(),
                      arg("backend")              = result.backend,
                      arg("figures")              = row.columns,
                      arg("materials")            = materials,
                      arg("probes")               = probes,
                      arg("blocks")               = blocks,
                      arg("history")              = history,
                      arg("spectrum")             = spectrum,
                      arg("why_error_is_unknown") = to_python(why_unknown),
                      arg("swept")                = solution.swept(),
                      arg("warnings")             = to_python(result.warnings),
                      arg("notes")                = to_python(result.notes));
    }

    void
    define_problem(py::module_ &module)
    {
      module.def("survey_image", &survey_image);
      py::class_<Problem>(module, "Problem")
        .def(py::init<>())
        .def_static("from_file",
                    [](const py::bytes &path) {
                      return Problem::from_file(std::string(path));
                    })
        .def("set",
             [](Problem           &problem,
                const py::str     &name,
                const py::str     &value,
                const std::string &origin) {
               problem.set(from_python(name), from_python(value), origin);
             })
        .def("set_image",
             [](Problem &problem, const py::buffer &voxels) {
               problem.set_image(to_image(voxels));
             })
        .def("set_coefficient_image",
             [](Problem           &problem,
                const std::string &material,
                const py::buffer  &voxels) {
               problem.set_coefficient_image(material, to_image(voxels));
             })
        .def("runs", &Problem::runs)
        .def("solve", [](const Problem &problem, const py::object &write) {
          start_runtime();
          LogBuffer           buffer(write);
          std::ostream        log(&buffer);
          std::ostream *const out = write.is_none() ? nullptr : &log;
          return interruptibly(buffer.failure, [&]() {
            return problem.solve(MPI_COMM_SELF, out);
          });
        });
    }

    void
    define_solution(py::module_ &module)
    {
      using Axis = std::optional<unsigned int>;
      using Load = std::optional<std::string>;
      py::class_<Numbers>(module, "Numbers", py::buffer_protocol())
        .def_buffer([](Numbers &numbers) {
          return py::buffer_info(numbers.values.data(),
                                 static_cast<py::ssize_t>(
                                   numbers.values.size()));
        });
      py::class_<Solution>(module, "Solution")
        .def("describe", &describe)
        .def("on_voxels",
             [](const Solution &solution, const Axis axis) {
               VoxelField field =
                 interruptibly([&]() { return solution.on_voxels(axis); });
               return py::make_tuple(field.size,
                                     Numbers{std::move(field.values)},
                                     Numbers{std::move(field.fluxes)});
             })
        .def("sample",
             [](const Solution   &solution,
                const py::buffer &coordinates,
                const Axis        axis) {
               const std::vector<Position> points = to_points(coordinates);
               return interruptibly(
                 [&]() { return flatten(solution.sample(points, axis)); });
             })
        .def("describe_elasticity", &describe_elasticity)
        .def("solid_on_voxels",
             [](const Solution &solution, const Load &load) {
               return interruptibly([&]() {
                 const SolidVoxels voxels = solution.solid_on_voxels(load);
                 return std::pair(voxels.size, flatten(voxels.samples));
               });
             })
        .def("sample_solid",
             [](const Solution   &solution,
                const py::buffer &coordinates,
                const Load       &load) {
               const std::vector<Position> points = to_points(coordinates);
               return interruptibly([&]() {
                 return flatten(solution.sample_solid(points, load));
               });
             });
      module.def("rounded_with_error", &rounded_with_error);
      module.def("report",
                 [](const std::vector<Solution> &runs,
                    const std::string           &title) {
                   return to_python(interruptibly(
                     [&]() { return Solution::report(runs, title); }));
                 });
    }

    /** As the class of kerf.errors for its status. */
    void
    raise_error(const Error &error)
    {
      const py::object type =
        py::module_::import("kerf.errors")
          .attr(error.status == ExitStatus::bad_input ? "InputError" :
                error.status == ExitStatus::no_convergence ?
                                                        "ConvergenceError" :
                                                        "Error");
      PyErr_SetObject(type.ptr(), to_python(error.what()).ptr());
    }
  } // namespace
} // namespace Kerf

PYBIND11_MODULE(_core, module)
{
  module.attr("version") = KERF_VERSION;
  Kerf::define_problem(module);
  Kerf::define_solution(module);

  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11's signature
  py::register_local_exception_translator([](const std::exception_ptr thrown) {
    try
      {
        if (thrown)
          std::rethrow_exception(thrown);
      }
    catch (const Kerf::Error &error)
      {
        Kerf::raise_error(error);
      }
  });
}
