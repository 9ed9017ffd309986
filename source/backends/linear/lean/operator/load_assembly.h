#ifndef kerf_backends_linear_lean_operator_load_assembly_h
#define kerf_backends_linear_lean_operator_load_assembly_h

#include "backends/linear/lean/operator/cut_layers.h"
#include "backends/linear/lean/operator/layer_builder.h"
#include "backends/linear/lean/operator/lean_loads.h"

namespace Kerf
{
  /**
   * Adds the loads and the boundary conditions of some CutLayers to LeanLoads.
   * They come from the DiffusionAssembler, as in the assembled storage.
   */
  class LoadAssembly
  {
  public:
    /** The @p form must have the unknowns of the @p layers, which get any
     * LeanLoads::iterate. Given a @p side of the box, only its faces count, and
     * the layers need hold no other cells.
     */
    LoadAssembly(const GeometryParameters   &parameters,
                 CutLayers                  &layers,
                 LeanOperator               &form,
                 LeanLoads                  &loads,
                 std::optional<unsigned int> side = {});

    /**
     * Integrate one @p item of LayerPieceValues. The @p builder gets the
     * matrices of Robin conditions, surfaces of voids and volume terms. Threads
     * may call this at once, as the work of a parallel_loop(), and the returned
     * function stores the loads.
     */
    std::function<void()>
    integrate(std::size_t item, LayerBuilder &builder);

    /** Enter the Dirichlet values of the window's nodes. */
    void
    add_dirichlet_values();

  private:
    class LayerWorker;

    /** Add the terms of one layer to the #loads. */
    void
    store(const LayerWorker &layer);

    const GeometryParameters         &parameters;
    const CutLayers                  &layers;
    LeanOperator                     &form;
    LeanLoads                        &loads;
    const std::optional<unsigned int> side;

    /** See CutLayers::lattice_dofs(). */
    const std::vector<unsigned int> lattice_dofs;

    /** For each unknown of the layers' space, its last entry in
     * LeanLoads::robin_terms, if it has any. */
    std::vector<unsigned int> last_robin_terms;
  };

  /** Add the conditions on the sides of the box alone, for which only the cells
   * there are cut. */
  void
  add_side_loads(const GeometryParameters &parameters,
                 const MaterialLayout<3>  &layout,
                 LeanOperator             &form,
                 LeanLoads                &loads);

  /** Sum the @p loads over the ranks, once all layers have been added, and give
   * the @p form its row sums and its prescribed unknowns. Collective. */
  void
  finish_loads(LeanLoads &loads, LeanOperator &form);
} // namespace Kerf

#endif
