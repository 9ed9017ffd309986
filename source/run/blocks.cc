#include "run/blocks.h"

#include <kerf/base/interruption.h>
#include <kerf/run/simulation.h>

#include <algorithm>
#include <iomanip>

#include "output/report.h"
#include "problems/estimates/comparisons.h"
#include "results/block_statistics.h"

namespace Kerf
{
  namespace
  {
    using Triple = std::array<unsigned int, 3>;

    /** A box of the voxels of an image. */
    struct VoxelBox
    {
      /**
       * The box's part of a list with an entry for each voxel. An empty list
       * gives an empty part.
       */
      template <typename T>
      std::vector<T>
      cut(const T *const all) const
      {
        std::vector<T> part;
        for (std::size_t z = 0; z < size[2]; ++z)
          for (std::size_t y = 0; y < size[1]; ++y)
            {
              const T *const line =
                &all[((first[2] + z) * whole[1] + first[1] + y) * whole[0] +
                     first[0]];
              part.insert(part.end(), line, line + size[0]);
            }
        return part;
      }

      Triple whole, first, size;
    };

    /** What all blocks share: the conductivity alone, by the method and on the
     * cells that have given the @p result of the whole. */
    Parameters
    for_blocks(Parameters parameters, const Result &result)
    {
      // Analysis/Accuracy has halved the cells of an image once in each cycle.
      parameters.mesh.refinements +=
        std::max<std::size_t>(result.cycles.size(), 1) - 1;
      return for_conductivity_alone(std::move(parameters));
    }

    /**
     * The parameters of the block in @p box. The block keeps its place in
     * space, so that formulas and the coefficients of voxels stay as they are.
     * So do the smoothed shapes, and the values that decide on thresholds.
     */
    Parameters
    restrict_to(const VoxelBox &box, const Parameters &whole)
    {
      Parameters part  = whole;
      const auto image = std::make_shared<Image>();
      image->size      = box.size;
      whole.image->with_voxels([&](const auto *const all) {
        auto lists = std::tie(image->values, image->words, image->bytes);
        std::get<decltype(box.cut(all)) &>(lists) = box.cut(all);
      });
      image->distinct_values = whole.image->distinct_values;
      part.image             = image;
      if (whole.smooth_shapes)
        {
          std::map<unsigned int, std::vector<float>> shapes;
          for (const auto &[material, level_set] : *whole.smooth_shapes)
            shapes[material] = box.cut(level_set.data());
          part.smooth_shapes =
            std::make_shared<const decltype(shapes)>(std::move(shapes));
        }
      for (double &n_faces : part.n_image_interface_faces)
        n_faces *= static_cast<double>(image->n_voxels()) /
                   static_cast<double>(whole.image->n_voxels());

      const MeshParameters &mesh           = whole.mesh;
      const unsigned int    ends           = mesh.half_end_cells ? 1 : 0;
      bool                  follows_voxels = true;
      for (unsigned int d = 0; d < whole.dimension; ++d)
        follows_voxels =
          follows_voxels && mesh.subdivisions[d] == box.whole[d] + ends;
      part.mesh.refinements = follows_voxels ? mesh.refinements : 0;
      for (unsigned int d = 0; d < whole.dimension; ++d)
        {
          const double width =
            (mesh.upper_corner[d] - mesh.lower_corner[d]) / box.whole[d];
          part.mesh.lower_corner[d] =
            mesh.lower_corner[d] + width * box.first[d];
          part.mesh.upper_corner[d] =
            part.mesh.lower_corner[d] + width * box.size[d];
          part.mesh.subdivisions[d] =
            follows_voxels ? box.size[d] + ends :
                             static_cast<unsigned int>(std::ceil(
                               mesh.n_cells(d) * box.size[d] / box.whole[d]));
        }
      return part;
    }

    /**
     * Solve the block with this @p index. Its conductivity and fractions are
     * not a number if it fails, or lies wholly outside the sample.
     */
    BlockConductivity
    solve_block(const Parameters         &whole,
                const Triple             &index,
                const unsigned int        n_blocks,
                const MPI_Comm            communicator,
                std::vector<std::string> &failures)
    {
      const Triple &size = whole.image->size;
      VoxelBox      box{size, {}, size};
      for (unsigned int d = 0; d < whole.dimension; ++d)
        {
          box.size[d] /= n_blocks;
          box.first[d] = index[d] * box.size[d];
        }

      BlockConductivity block{
        index, {}, std::vector<double>(whole.dimension, std::nan(""))};
      for (const MaterialParameters &material : whole.materials)
        if (!material.is_outside)
          block.fractions.push_back({material.name, std::nan("")});
      Result result;
      try
        {
          Progress silence(nullptr);
          simulate(restrict_to(box, whole), communicator, silence, result);
        }
      catch (const Error &error)
        {
          InterruptionWatch::check();
          failures.emplace_back(error.what());
          return block;
        }
      if (result.fractions.empty())
        return block;
      block.fractions = result.fractions;
      for (unsigned int d = 0; d < whole.dimension; ++d)
        block.k[d] = result.conductivity.value().axes[d].value;
      return block;
    }

    void
    report_spread(Report &report)
    {
      const auto percent = [](const double share) {
        return concatenate(std::fixed,
                           std::setprecision(share < 0.1 ? 1 : 0),
                           100 * share,
                           '%');
      };

      // The mean of n independent blocks is uncertain by spread / sqrt(n).
      double uncertainty = 0;
      for (const BlockStatistics &blocks :
           block_statistics(report.result.blocks))
        {
          uncertainty =
            std::max(uncertainty, blocks.spread / std::sqrt(blocks.n_blocks));
          std::string line = concatenate("  Blocks:       ",
                                         blocks.n_blocks,
                                         " have k_",
                                         std::string(2, "xyz"[blocks.axis]),
                                         " from ",
                                         std::setprecision(3),
                                         blocks.least,
                                         " to ",
                                         blocks.most);
          if (blocks.mean > 0)
            line += concatenate(", with the mean ",
                                std::setprecision(3),
                                blocks.mean,
                                " and a spread of ",
                                percent(blocks.spread));
          if (blocks.n_zeros > 0)
            line += concatenate("; ", blocks.n_zeros, " do not percolate");
          report.progress.print(line);
          if (blocks.mean == 0 &&
              report.result.conductivity.value().axes[blocks.axis].value > 0)
            report.warning(concatenate(
              "No block percolates",
              along(blocks.axis),
              ", though the whole sample does. So there is no k_spread. Use "
              "fewer blocks, or a larger part of the scan."));
        }

      constexpr double tolerable = 0.05;
      if (uncertainty > tolerable)
        report.warning("The sample may be too small: by the spread of its "
                       "blocks, its conductivity is uncertain by about " +
                       percent(uncertainty) +
                       ". Use a larger part of the scan.");
    }
  } // namespace

  void
  solve_blocks(const Parameters &parameters,
               const MPI_Comm    communicator,
               Progress         &progress,
               Result           &result)
  {
    const unsigned int n = parameters.n_blocks;
    if (n == 1)
      return;
    Assert(parameters.image != nullptr && result.conductivity.has_value(),
           ExcMessage("Blocks need the conductivity of a scan."));
    progress.enter("blocks");
    const Parameters   whole = for_blocks(parameters, result);
    const unsigned int total = parameters.dimension == 3 ? n * n * n : n * n;
    std::vector<std::string> failures;
    for (unsigned int b = 0; b < total; ++b)
      {
        progress.set_status(concatenate("block ", b + 1, " of ", total),
                            double(b) / total);
        result.blocks.push_back(solve_block(
          whole, {{b % n, b / n % n, b / (n * n)}}, n, communicator, failures));
      }

    Report report(progress, result);
    report_spread(report);
    if (!failures.empty())
      report.warning(concatenate(
        failures.size(),
        " of ",
        total,
        " blocks have failed, and k_spread leaves them out. The first: ",
        failures[0]));
  }
} // namespace Kerf
