#include "solvers/multigrid/schwarz_relaxation.h"

#include <kerf/base/communication.h>
#include <kerf/lac/kernels.h>

namespace Kerf
{
  namespace
  {
    /**
     * The patches that lie at a seam if @p at_seam, and else the other patches.
     * Each unknown is renumbered by @p number.
     */
    template <typename Function>
    RaggedArray<unsigned int>
    select_patches(const RaggedArray<GlobalIndex> &patches,
                   const IndexPartition           &partition,
                   const bool                      at_seam,
                   const Function                 &number)
    {
      RaggedArray<unsigned int> selected;
      for (unsigned int p = 0; p < patches.n_rows(); ++p)
        if (const auto patch = patches[p];
            at_seam != (partition.is_owned(patch[0]) &&
                        partition.is_owned(patch[patch.size() - 1])))
          {
            std::transform(patch.begin(),
                           patch.end(),
                           std::back_inserter(selected.entries),
                           number);
            selected.close_row();
          }
      return selected;
    }
  } // namespace

  SchwarzRelaxation::SchwarzRelaxation(const StencilMatrix            &matrix,
                                       const RaggedArray<GlobalIndex> &patches)
    : PatchRelaxation(matrix,
                      select_patches(patches,
                                     matrix.range,
                                     false,
                                     [&](const GlobalIndex dof) {
                                       return dof - matrix.range.first;
                                     }))
  {
    const IndexPartition &partition = matrix.range;
    if (ranks.of_rank.size() == 1)
      return;
    RaggedArray<unsigned int> lists =
      select_patches(patches, partition, true, [&](const GlobalIndex dof) {
        seam.push_back(dof);
        return seam.size() - 1;
      });
    const std::vector<GlobalIndex> listed = seam;
    std::sort(seam.begin(), seam.end());
    seam.erase(std::unique(seam.begin(), seam.end()), seam.end());
    for (unsigned int &entry : lists.entries)
      entry = std::lower_bound(seam.begin(), seam.end(), listed[entry]) -
              seam.begin();

    seam_ghosts = GhostIndices(partition, seam);
    std::vector<double> counts(partition.n_owned),
      ones(seam_ghosts.indices.size(), 1);
    seam_ghosts.add_to_owners(ones, counts.data());
    for (unsigned int row = 0; row < partition.n_owned; ++row)
      if (counts[row] > 0 ||
          std::binary_search(seam.begin(), seam.end(), partition.first + row))
        wanted_rows.push_back(row);

    copy_seam_block();
    collectively(partition.communicator,
                 [&]() { seam_patches.emplace(seam_block, std::move(lists)); });
  }

  void
  SchwarzRelaxation::copy_seam_block()
  {
    const std::vector<SparseRow> foreign = fetch_rows(matrix, seam_ghosts);
    StencilMatrix::Builder builder(IndexPartition(seam.size(), MPI_COMM_SELF));
    SparseRow              whole, entries;
    for (unsigned int i = 0; i < seam.size(); ++i)
      {
        if (matrix.range.is_owned(seam[i]))
          matrix.copy_row(seam[i] - matrix.range.first, whole);
        else
          whole = foreign[seam_ghosts.position(seam[i])];
        entries.clear();
        for (const auto &[column, value] : whole)
          if (const auto place =
                std::lower_bound(seam.begin(), seam.end(), column);
              place != seam.end() && *place == column)
            entries.emplace_back(place - seam.begin(), value);
        builder.add_run(i, 1, entries);
      }
    seam_block = builder.finish();
  }

  void
  SchwarzRelaxation::sweep(VectorType       &x,
                           const VectorType &rhs,
                           const Sweep       kind) const
  {
    const bool is_backward = kind == Sweep::backward;
    if (!is_backward)
      PatchRelaxation::sweep(x, rhs, kind);
    for (unsigned int turn = 0; turn < ranks.n_colors && seam_patches; ++turn)
      relax_seams(is_backward ? ranks.n_colors - 1 - turn : turn, x, rhs, kind);
    if (is_backward)
      PatchRelaxation::sweep(x, rhs, kind);
  }

  void
  SchwarzRelaxation::relax_seams(const unsigned int color,
                                 VectorType        &x,
                                 const VectorType  &rhs,
                                 const Sweep        kind) const
  {
    const IndexPartition &partition = matrix.range;
    std::vector<double>   owned(partition.n_owned), foreign;
    matrix.ghosts.import(x.begin(), ghost_values);
    for (const unsigned int row : wanted_rows)
      owned[row] =
        rhs.local_element(row) -
        Kernels::row_product(matrix, row, x.begin(), ghost_values.data());
    seam_ghosts.import(owned.data(), foreign);

    VectorType residual = seam_block.range.make_vector(), correction = residual;
    for (unsigned int i = 0; i < seam.size(); ++i)
      residual.local_element(i) = partition.is_owned(seam[i]) ?
                                    owned[seam[i] - partition.first] :
                                    foreign[seam_ghosts.position(seam[i])];
    if (color == ranks.own)
      seam_patches->sweep(correction, residual, kind);

    for (unsigned int i = 0; i < seam.size(); ++i)
      if (partition.is_owned(seam[i]))
        x(seam[i]) += correction.local_element(i);
      else
        foreign[seam_ghosts.position(seam[i])] = correction.local_element(i);
    seam_ghosts.add_to_owners(foreign, x.begin());
  }
} // namespace Kerf
