#include "run/field_analysis.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>

#include "problems/field_statistics.h"

namespace Kerf
{
  namespace
  {
    /**
     * The pixels along both axes of a @p slice. An image gets whole pixels for
     * its voxels, as long as they fit.
     */
    std::array<unsigned int, 2>
    count_pixels(const Parameters &parameters, const Slice &slice)
    {
      constexpr double            most = 320, most_for_grey = 160;
      std::array<unsigned int, 2> counts{};
      const auto                  length = [&](const unsigned int a) {
        return parameters.image ? parameters.image->size[slice.axes[a]] :
                                                   slice.ranges[a][1] - slice.ranges[a][0];
      };
      const double longest = std::max(length(0), length(1));
      double       density = most / longest;
      if (parameters.image && density > 1)
        density = parameters.image_has_labels && longest > most_for_grey / 4 ?
                    1 :
                    std::max(1., std::floor(most_for_grey / longest));
      for (const unsigned int a : {0, 1})
        counts[a] =
          static_cast<unsigned int>(std::max(parameters.image ? 1. : 16.,
                                             std::round(density * length(a))));
      return counts;
    }

    /** The centre of one of @p n equal parts of the domain along an axis. */
    double
    center_of_part(const Domain      &domain,
                   const unsigned int d,
                   const unsigned int part,
                   const unsigned int n)
    {
      return domain.origin[d] + (part + 0.5) / n * domain.lengths[d];
    }

    std::optional<Slice>
    take_slice(const Backend    &backend,
               const Parameters &parameters,
               Result           &result)
    {
      Slice slice;
      slice.axis = axes_of_fields(parameters)[0];
      if (backend.keeps_one_field())
        {
          slice.axis.reset();
          for (const unsigned int d : parameters.axes())
            if (result.conductivity.value().axes[d].value > 0)
              slice.axis = d;
          if (!slice.axis)
            return {};
        }
      if (backend.is_empty())
        return {};

      const Domain &domain = backend.domain();
      slice.axes           = {{0, slice.axis == 2U ? 2U : 1U}};
      for (const unsigned int a : {0, 1})
        slice.ranges[a] = {
          {domain.origin[slice.axes[a]],
           domain.origin[slice.axes[a]] + domain.lengths[slice.axes[a]]}};
      slice.size = count_pixels(parameters, slice);

      Position point{};
      if (const unsigned int normal = 3 - slice.axes[1];
          parameters.dimension == 3)
        {
          const unsigned int n =
            parameters.image ? parameters.image->size[normal] : 1;
          slice.position = point[normal] =
            center_of_part(domain, normal, n / 2, n);
        }
      std::vector<Position> points;
      for (unsigned int j = 0; j < slice.size[1]; ++j)
        for (unsigned int i = 0; i < slice.size[0]; ++i)
          {
            point[slice.axes[0]] =
              center_of_part(domain, slice.axes[0], i, slice.size[0]);
            point[slice.axes[1]] =
              center_of_part(domain, slice.axes[1], j, slice.size[1]);
            points.push_back(point);
          }
      if (result.elasticity)
        for (const std::optional<ElasticSample> &pixel :
             result.elasticity->pixels = backend.sample_solid(0, points))
          slice.samples.push_back(
            pixel ? std::optional(Sample{pixel->material, std::nan(""), {}}) :
                    std::nullopt);
      else
        slice.samples = backend.sample(0, points);
      for (const MaterialParameters &material : parameters.materials)
        if (material.is_void())
          slice.voids.push_back(material.name);
      return slice;
    }

    /** The centres of a batch of the image's voxels, from the @p first on. */
    std::vector<Position>
    voxel_centers(const Domain     &domain,
                  const Parameters &parameters,
                  const std::size_t first)
    {
      constexpr std::size_t              batch = 1 << 18;
      const std::array<unsigned int, 3> &size  = parameters.image->size;
      std::vector<Position>              points(
        std::min(batch, parameters.image->n_voxels() - first));
      for (std::size_t p = 0; p < points.size(); ++p)
        for (std::size_t d = 0, rest = first + p; d < parameters.dimension;
             rest /= size[d++])
          points[p][d] = center_of_part(domain, d, rest % size[d], size[d]);
      return points;
    }

    void
    analyze_solution(const Backend    &backend,
                     const Parameters &parameters,
                     const MPI_Comm    communicator,
                     Report           &report)
    {
      if (parameters.wants_statistics)
        report.statistics(find_statistics(backend, parameters, communicator));
      for (const Probe &probe : parameters.probes)
        {
          unsigned int field = 0;
          for (const std::optional<unsigned int> &axis :
               axes_of_fields(parameters))
            report.probe({probe.name,
                          axis,
                          probe.points,
                          backend.sample(field++, probe.points)});
        }
    }

    /** The backend has reported the stresses with its solve. */
    void
    analyze_solid(const Backend    &backend,
                  const Parameters &parameters,
                  Report           &report)
    {
      const std::vector<std::string> &loads =
        report.result.elasticity.value().loads;
      for (const auto &[name, points] : parameters.probes)
        for (unsigned int load = 0; load < loads.size(); ++load)
          report.probe(
            {name, loads[load], points, backend.sample_solid(load, points)},
            parameters.dimension);
    }
  } // namespace

  void
  add_slice(const Backend    &backend,
            const Parameters &parameters,
            Result           &result)
  {
    // A coefficient may be undefined at a pixel. That must not fail the run.
    try
      {
        result.slice = take_slice(backend, parameters, result);
      }
    catch (const Error &error)
      {
        InterruptionWatch::check();
        result.notes.push_back(
          concatenate("The report has no pictures: ", error.what()));
      }
  }

  void
  analyze_fields(const Backend    &backend,
                 const Parameters &parameters,
                 const MPI_Comm    communicator,
                 Report           &report)
  {
    if (backend.is_empty())
      return;
    if (parameters.wants_statistics || !parameters.probes.empty())
      report.progress.enter("analysis");
    if (parameters.physics == PhysicsType::elasticity)
      analyze_solid(backend, parameters, report);
    else
      analyze_solution(backend, parameters, communicator, report);
    if (parameters.wants_pictures)
      {
        report.progress.enter("pictures");
        add_slice(backend, parameters, report.result);
      }
  }

  VoxelField
  sample_voxels(const Backend     &backend,
                const Parameters  &parameters,
                const unsigned int field,
                const MPI_Comm     communicator)
  {
    Assert(parameters.image != nullptr, ExcNotInitialized());
    const std::array<unsigned int, 3> size = parameters.image->size;
    const std::size_t                 n    = parameters.image->n_voxels(),
                      dim                  = parameters.dimension;
    VoxelField result{size,
                      std::vector<double>(n),
                      std::vector<double>(dim * n)};
    if (backend.is_empty())
      {
        result.values.assign(n, std::nan(""));
        return result;
      }

    const auto enter_layer = [&](const VtiBox                &box,
                                 const std::vector<VtkArray> &arrays) {
      for (std::size_t y = box[1][0], k = 0; y < box[1][1]; ++y)
        for (std::size_t x = box[0][0]; x < box[0][1]; ++x, ++k)
          {
            const std::size_t i =
              (std::size_t(box[2][0]) * size[1] + y) * size[0] + x;
            result.values[i] = arrays[0].values[k];
            std::copy_n(&arrays[1].values[3 * k], dim, &result.fluxes[dim * i]);
          }
    };
    bool is_done = false;
    collectively(communicator,
                 [&]() { is_done = backend.visit_voxels(field, enter_layer); });
    if (is_done)
      {
        if (Utilities::MPI::n_mpi_processes(communicator) > 1)
          for (std::vector<double> *const list :
               {&result.values, &result.fluxes})
            sum_in_place(communicator, *list);
        return result;
      }

    for (std::size_t i = 0; i < n;)
      for (const std::optional<Sample> &sample :
           backend.sample(field,
                          voxel_centers(backend.domain(), parameters, i)))
        {
          if (sample)
            std::copy_n(sample->flux.begin(), dim, &result.fluxes[dim * i]);
          result.values[i++] = sample ? sample->value : std::nan("");
        }
    return result;
  }

  SolidVoxels
  sample_solid_voxels(const Backend     &backend,
                      const Parameters  &parameters,
                      const unsigned int load)
  {
    Assert(parameters.image != nullptr, ExcNotInitialized());
    SolidVoxels result{parameters.image->size, {}};
    auto       &samples = result.samples;
    samples.reserve(parameters.image->n_voxels());
    while (samples.size() < parameters.image->n_voxels())
      for (const std::optional<ElasticSample> &sample : backend.sample_solid(
             load, voxel_centers(backend.domain(), parameters, samples.size())))
        samples.push_back(sample);
    return result;
  }
} // namespace Kerf
