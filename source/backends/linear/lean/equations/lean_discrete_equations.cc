// LeanBackend's problems in time, nonlinear problems and electrodes.

#include <kerf/base/communication.h>

#include <numeric>

#include "backends/linear/lean/labels/label_fields.h"
#include "backends/linear/lean/lean_backend.h"
#include "backends/linear/lean/lean_system.h"
#include "backends/linear/lean/operator/layer_pieces.h"
#include "backends/voxels/voxel_equations.h"
#include "physics/diffusion/initial_values.h"
#include "physics/diffusion/mass_terms.h"

namespace Kerf
{
  /** Whenever the data change, the layers are cut and integrated anew. The
   * numbering of the unknowns stays the same. */
  class LeanBackend::Equations : public VoxelEquations
  {
  public:
    Equations(LeanBackend &owner, const Parameters &given, Report &report)
      : VoxelEquations(owner, owner.parameters, given, report)
      , owner(owner)
      , dofs(owner.dofs.emplace(lean_operator().dofs))
      , system(std::in_place,
               owner.parameters,
               lean_operator(),
               std::move(owner.loads.value()))
      , is_current(formulas_in_time(given).empty() &&
                   !changes_with_solution(given).any())
      , u{std::vector<double>(dofs.size()), {}}
      , work(dofs.size())
    {
      const ConnectedComponents &all = system->components;
      for (unsigned int dof = 0; dof < dofs.size(); ++dof)
        if (all.of_row[dof] + 1 < all.n_components)
          places.push_back(dof);
      partition = IndexPartition(places.size(), owner.communicator);
      sources = mass.row_sums = partition.make_vector();
      owner.need_layout();
    }

    void
    precondition(VectorType &dst, const VectorType &src) override
    {
      // A change of the loads alone has dropped the multigrid too.
      if (!multigrid)
        set_up_preconditioner();
      scatter(src, work);
      multigrid->precondition(u.high, work);
      gather(u.high, dst, 1 / lean_operator().unit);
      mask(dst);
    }

    void
    show(const VectorType &high, const VectorType *const low) override
    {
      if (owner.potentials.empty())
        owner.potentials.push_back({{}, 0, 1, std::vector<double>()});
      scatter_with_ghosts(
        high, std::get<std::vector<double>>(owner.potentials[0].values));
      if (low != nullptr)
        scatter_with_ghosts(*low, owner.potentials[0].remainders);
      double least = std::numeric_limits<double>::max(), greatest = -least;
      for (const double value : high)
        {
          least    = std::min(least, value);
          greatest = std::max(greatest, value);
        }
      owner.ranges = {{"",
                       Utilities::MPI::min(least, owner.communicator),
                       Utilities::MPI::max(greatest, owner.communicator)}};
    }

    ErrorNorms
    measure_errors(const VectorType & /*u*/) override
    {
      return owner.measure_errors(false);
    }

    Position
    locate(const unsigned int row) const override
    {
      const Brick::Position node = dofs.brick.position(dofs.node(places[row]));
      return {{owner.lines[0][node[0]],
               owner.lines[1][node[1]],
               owner.lines[2][node[2]]}};
    }

  private:
    void
    set_iterate(const VectorType &solution) override
    {
      scatter_with_ghosts(solution, iterate);
    }

    InitialValues
    fit_initial_values() override
    {
      if (!initial_sums)
        return {partition.make_vector(), {}};
      InitialValues initial = initial_sums->finish(
        [&](std::vector<double> &&list) { return collect(std::move(list)); });
      initial_sums.reset();
      return initial;
    }

    void
    assemble(const FormChanges &changes) override;

    /** Set the #mass. The first pass over the layers also serves the initial
     * values and the statistics. */
    void
    integrate_masses();

    ConnectedComponents
    find_components() const override
    {
      const ConnectedComponents &all = system.value().components;
      std::vector<unsigned int>  of_row(places.size());
      for_each_unknown([&](const std::size_t row, const std::size_t place) {
        of_row[row] = all.of_row[place];
      });
      return {all.communicator, all.n_components - 1, std::move(of_row)};
    }

    void
    for_each_ambient_value(const TieVisitor &visit) const override
    {
      LatticeDofs::Lists<double> at_ghosts;
      const ConnectedComponents &all = system.value().components;
      for (const RobinTerm &term : system->loads.robin_terms)
        if (all.of_row[term.row] + 1 < all.n_components)
          visit(row_of(term.row), term.ambient);
        else
          at_ghosts[term.row].push_back(term.ambient);
      dofs.compress(at_ghosts);
      for (const auto &[dof, values] : at_ghosts)
        for (const double value : values)
          visit(row_of(dof), value);
    }

    void
    compute_imbalance(const VectorType &solution,
                      VectorType       &imbalance) override
    {
      scatter_with_ghosts(solution, u.high);
      u.low.assign(dofs.size(), 0);
      system.value().compute_residual(u, work);
      gather(work, imbalance, lean_operator().unit);
    }

    void
    multiply_by_stiffness(VectorType &dst, const VectorType &src) override
    {
      scatter_with_ghosts(src, u.high);
      std::fill(work.begin(), work.end(), 0);
      lean_operator().add_currents(work, u.high);
      dofs.compress(work);
      for (std::size_t dof = 0; dof < row_sums.size(); ++dof)
        work[dof] += row_sums[dof] * u.high[dof];
      gather(work, dst, lean_operator().unit);
    }

    void
    set_up_preconditioner() override
    {
      // The set-up is the peak of the memory.
      multigrid.reset();
      u    = {};
      work = std::vector<double>();
      VectorType().swap(net_sources);
      std::vector<double> &shifted = lean_operator().row_sums = row_sums;
      if (prepared_shift > 0)
        {
          shifted.resize(dofs.size());
          for_each_unknown([&, factor = prepared_shift / lean_operator().unit](
                             const std::size_t row, const std::size_t place) {
            shifted[place] += factor * mass.diagonal(row);
          });
        }
      multigrid.emplace(lean_operator(),
                        owner.plan.cycle_for(lean_operator(),
                                             owner.parameters));
      u.high.resize(dofs.size());
      work.resize(dofs.size());
      multigrid->fix_sides(LeanOperator::prescribed_side);
      report.result.n_levels = multigrid->n_levels();
    }

    void
    start_solve() override
    {
      if (multigrid)
        multigrid->start_solve();
    }

    Fluxes
    fluxes_of(const VectorType &high, const VectorType &low) override
    {
      scatter_with_ghosts(high, u.high);
      scatter_with_ghosts(low, u.low);
      system.value().compute_residual(u, work);
      for (const auto &[row, value] : prescribed)
        work[places[row]] +=
          (net_sources.local_element(row) - sources.local_element(row)) /
          lean_operator().unit;
      return system->measure_fluxes(u.high, u.low, work);
    }

    LeanOperator &
    lean_operator() const
    {
      return owner.form.value();
    }

    unsigned int
    row_of(const unsigned int dof) const
    {
      return std::lower_bound(places.begin(), places.end(), dof) -
             places.begin();
    }

    /** scatter(), with the ghosts. */
    void
    scatter_with_ghosts(const VectorType    &vector,
                        std::vector<double> &array) const
    {
      array.resize(dofs.size());
      scatter(vector, array);
      dofs.update_ghosts(array);
    }

    /** gather(), with what the ghosts of all ranks add. */
    VectorType
    collect(std::vector<double> array) const
    {
      dofs.compress(array);
      VectorType vector = partition.make_vector();
      gather(array, vector);
      return vector;
    }

    LeanBackend              &owner;
    const LatticeDofs        &dofs;
    std::optional<LeanSystem> system;

    /** Whether the lean_operator() that the backend has made first still holds.
     */
    bool is_current;
    bool has_masses = false;

    /** The operator's row sums, before the mass is added. */
    std::vector<double> row_sums;

    /** See LeanLoads::iterate. */
    std::vector<double>                  iterate;
    std::optional<InitialSums>           initial_sums;
    std::optional<LeanEquations<double>> multigrid;

    // Arrays for temporary use
    LeanSolution        u;
    std::vector<double> work;
  };

  void
  LeanBackend::Equations::integrate_masses()
  {
    const bool is_first = !std::exchange(has_masses, true);
    if (is_first)
      initial_sums.emplace(dofs.size());
    if (is_first && parameters.wants_statistics &&
        has_statistics_table(parameters) && !has_label_fields(parameters))
      owner.statistics.emplace(dofs.size());

    std::vector<double> masses(dofs.size());
    collectively(owner.communicator, [&]() {
      owner.for_each_run(
        [&](const CutLayers &layers) {
          const PieceSpace<3> pieces = pieces_of(layers, owner.parameters);
          const std::vector<unsigned int> targets = layers.lattice_dofs(dofs);
          add_lumped_masses(pieces, owner.parameters, targets, masses);
          if (is_first)
            initial_sums->add(pieces, owner.parameters, targets);
          if (is_first && owner.statistics)
            owner.statistics->add(layers.space, targets);
        },
        &report.progress);
    });
    mass.row_sums = collect(std::move(masses));
  }

  void
  LeanBackend::Equations::assemble(const FormChanges &changes)
  {
    if (changes.capacity && !parameters.electrode)
      integrate_masses();
    if (!changes.stiffness && !changes.loads && !changes.dirichlet_values)
      return;

    if (!std::exchange(is_current, false))
      {
        multigrid.reset();
        system.reset();

        // An iterate at which the data are invalid must not be used again.
        std::vector<double> trial = std::exchange(iterate, {});
        owner.rebuild(trial);
        iterate = std::move(trial);
        AssertDimension(lean_operator().dofs.size(), dofs.size());
        system.emplace(owner.parameters,
                       lean_operator(),
                       std::move(owner.loads.value()));
      }
    for (std::vector<float> *const unused :
         {&system->loads.magnitudes, &system->loads.masses})
      *unused = std::vector<float>();
    row_sums = lean_operator().row_sums;
    gather(system->loads.sources, sources, lean_operator().unit);

    // The flux on an electrode's walls is their capacitance.
    if (parameters.electrode)
      mass.row_sums = sources;
    prescribed.clear();
    for (const auto &[dof, value] : system->loads.dirichlet_values)
      prescribed.emplace_back(row_of(dof), value);
    const std::vector<float> diagonal = lean_operator().diagonal();
    mean_diagonal =
      lean_operator().unit *
      Utilities::MPI::sum(std::accumulate(diagonal.begin(), diagonal.end(), 0.),
                          owner.communicator) /
      static_cast<double>(partition.size());
  }

  void
  LeanBackend::solve_discrete_equations(const Parameters &given, Report &report)
  {
    kept_fields = KeptFields::all;
    {
      Equations equations(*this, given, report);
      solve_equations(equations);
    }
    form.reset();
  }
} // namespace Kerf
