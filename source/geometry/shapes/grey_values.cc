#include <kerf/geometry/level_sets/level_set_collection.h>
#include <kerf/geometry/scans/image_sampler.h>
#include <kerf/input/settings.h>

#include <set>

#include "geometry/shapes/grey_phases.h"

namespace Kerf
{
  namespace
  {
    /** One end of a material's range of grey values. */
    struct Threshold
    {
      double value;

      /** 1 at the upper end, and -1 at the lower. */
      double sign;
    };

    /**
     * sign (I(x) - t), for the multilinear interpolant I of the image. With
     * GreyPhases, the threshold t varies from voxel to voxel.
     */
    template <int dim>
    class ThresholdLevelSet : public LevelSet<dim>
    {
    public:
      /**
       * @p phases may be null. @p index is the threshold's number in @p phases.
       */
      ThresholdLevelSet(const Image                      &image,
                        const ImageSampler<dim>          &sampler,
                        const Threshold                  &threshold,
                        std::shared_ptr<const GreyPhases> phases,
                        const unsigned int                index)
        : image(image)
        , sampler(sampler)
        , threshold(threshold)
        , phases(std::move(phases))
        , index(index)
      {
      }

      void
      evaluate(const ArrayView<const Point<dim>> &points,
               const ArrayView<double>           &values) const override
      {
        const auto excess = [&](const std::size_t voxel) {
          return image[voxel] - phases->threshold(index, voxel);
        };
        for (std::size_t q = 0; q < points.size(); ++q)
          values[q] =
            threshold.sign *
            (phases ? sampler.interpolate(points[q], excess) :
                      sampler.interpolate(points[q]) - threshold.value);
      }

    private:
      const Image                      &image;
      ImageSampler<dim>                 sampler;
      Threshold                         threshold;
      std::shared_ptr<const GreyPhases> phases;
      unsigned int                      index;
    };

    /** One of GeometryParameters::smooth_shapes. */
    template <int dim>
    class SmoothLevelSet : public LevelSet<dim>
    {
    public:
      SmoothLevelSet(const ImageSampler<dim>  &sampler,
                     const std::vector<float> &at_voxels)
        : sampler(sampler)
        , at_voxels(at_voxels)
      {
      }

      void
      evaluate(const ArrayView<const Point<dim>> &points,
               const ArrayView<double>           &values) const override
      {
        for (std::size_t q = 0; q < points.size(); ++q)
          values[q] =
            sampler.interpolate(points[q], [&](const std::size_t voxel) {
              return at_voxels[voxel];
            });
      }

    private:
      ImageSampler<dim>         sampler;
      const std::vector<float> &at_voxels;
    };

    /**
     * The GreyPhases for the @p thresholds. Null if no phase lies between two
     * others, or if there are too many phases.
     */
    std::shared_ptr<const GreyPhases>
    find_phases(const GeometryParameters &parameters,
                const std::set<double>   &thresholds,
                std::vector<std::string> &notes)
    {
      if (thresholds.size() >= GreyPhases::max_phases)
        notes.push_back(concatenate("With over ",
                                    GreyPhases::max_phases,
                                    " ranges of grey, an edge is coated with "
                                    "the materials whose grey it passes."));
      if (thresholds.size() < 2 || thresholds.size() >= GreyPhases::max_phases)
        return nullptr;

      auto phases = std::make_shared<const GreyPhases>(
        parameters, std::vector(thresholds.begin(), thresholds.end()));
      if (phases->n_blurred > 0)
        notes.push_back(
          concatenate(phases->n_blurred,
                      " voxels of a middle grey lie on blurred edges between a "
                      "darker and a brighter phase, and go to those."));
      return phases;
    }

    class GreyShape : public ShapeKindOfAnyDimension<GreyShape>
    {
    public:
      void
      read(const Setting &setting,
           const unsigned int /*dim*/,
           InputCache & /*cache*/,
           MaterialParameters &material) const override
      {
        const std::vector<double> range = setting.numbers();
        if (range.size() > 2 || range.front() > range.back())
          throw setting.error("expected one label, or the lowest and the "
                              "highest value, but found ",
                              quote(setting.text()),
                              '.');
        material.grey_values =
          std::array<double, 2>{{range.front(), range.back()}};
      }

      /** A material lies above one threshold and below another. */
      template <int dim>
      static void
      add(const GeometryParameters &parameters,
          LevelSetCollection<dim>  &collection)
      {
        if (!parameters.image || parameters.image_has_labels)
          return;

        const ImageSampler<dim> sampler(parameters);
        if (parameters.smooth_shapes)
          {
            for (const auto &[m, shape] : *parameters.smooth_shapes)
              collection.regions.emplace_back(
                m,
                Region{Region::Kind::negative,
                       collection.add({std::make_unique<SmoothLevelSet<dim>>(
                         sampler, shape)})});
            return;
          }

        std::vector<Threshold> thresholds;
        std::set<double>       distinct;
        for (unsigned int m = 0; m + 1 < parameters.materials.size(); ++m)
          if (const auto &range = parameters.materials[m].grey_values)
            {
              Region region{Region::Kind::all_of};
              const auto [low, high] = sampler.thresholds(*range);
              for (const Threshold end :
                   {Threshold{low, -1}, Threshold{high, 1}})
                if (std::isfinite(end.value))
                  {
                    const unsigned int number =
                      collection.entries.size() + thresholds.size();
                    region.parts.push_back({Region::Kind::negative, number});
                    thresholds.push_back(end);
                    distinct.insert(end.value);
                  }
              collection.regions.emplace_back(m, region);
            }

        const auto phases = find_phases(parameters, distinct, collection.notes);
        for (const Threshold &threshold : thresholds)
          collection.add({std::make_unique<ThresholdLevelSet<dim>>(
            *parameters.image,
            sampler,
            threshold,
            phases,
            std::distance(distinct.begin(), distinct.find(threshold.value)))});
      }
    };

    const Registration<GreyShape> grey_registration(
      "Grey values",
      "The lowest and highest image value of the material, or one label.",
      ShapeKind::Key::grey_values);
  } // namespace
} // namespace Kerf
