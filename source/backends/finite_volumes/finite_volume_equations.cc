// FiniteVolumeBackend's boundary value problems, problems in time and
// electrodes.

#include <kerf/base/communication.h>
#include <kerf/base/disjoint_sets.h>

#include <numeric>

#include "backends/finite_volumes/finite_volume_backend.h"
#include "backends/voxels/network_equations.h"
#include "backends/voxels/voxel_equations.h"
#include "backends/voxels/voxel_networks.h"
#include "base/connectivity.h"

namespace Kerf
{
  /** The links and the multigrid have the precision of @p Number. */
  template <typename Number>
  class FiniteVolumeBackend::Equations : public VoxelEquations
  {
  public:
    Equations(FiniteVolumeBackend &owner,
              const Parameters    &given,
              Report              &report)
      : VoxelEquations(owner, owner.parameters, given, report)
      , owner(owner)
      , medium(owner.medium)
      , brick(owner.brick)
      , data(medium, brick)
      , values(brick.n_entries)
    {
      places    = data.places;
      partition = IndexPartition(places.size(), brick.communicator);
      sources = grounds = mass.row_sums = partition.make_vector();
    }

    void
    precondition(VectorType &dst, const VectorType &src) override
    {
      // A small residual would leave the range of floats.
      const double size = src.linfty_norm();
      scatter(src, load, std::isnormal(size) ? 1 / size : 0);
      multigrid->precondition(solution, load);
      gather(solution, dst, size / medium.unit);
    }

    void
    show(const VectorType &high, const VectorType * /*low*/) override
    {
      // The field at t = 0 is shown before anything is assembled.
      if (!owner.network)
        owner.network.emplace(
          make_face_network<Number>(medium, brick.communicator));
      if (owner.potentials.empty())
        owner.potentials.push_back(
          {{}, 0, 1, std::vector<double>(brick.n_entries)});
      scatter_with_ghosts(
        high, std::get<std::vector<double>>(owner.potentials[0].values));
    }

    ErrorNorms
    measure_errors(const VectorType & /*u*/) override;

  private:
    InitialValues
    fit_initial_values() override
    {
      InitialValues initial{partition.make_vector(),
                            std::vector<float>(places.size(), 1)};
      evaluate(std::mem_fn(&MaterialParameters::initial_value),
               true,
               1,
               initial.values);
      initial.materials.reserve(places.size());
      for (const unsigned int place : places)
        initial.materials.push_back(data.materials[place]);
      return initial;
    }

    void
    assemble(const FormChanges &changes) override;

    ConnectedComponents
    find_components() const override;

    void
    for_each_ambient_value(const TieVisitor &visit) const override
    {
      for (const BoundaryLink &link : owner.boundary_links)
        if (link.conductance > 0)
          visit(link.row, link.ambient);
      for (unsigned int row = 0; row < reactions.locally_owned_size(); ++row)
        if (reactions.local_element(row) > 0)
          visit(row, 0);
    }

    void
    compute_imbalance(const VectorType &u, VectorType &imbalance) override
    {
      compute_outflows(u, reactions, imbalance);
      imbalance.sadd(-1, sources);
      for (const BoundaryLink &link : owner.boundary_links)
        imbalance.local_element(link.row) -=
          medium.unit * link.conductance *
          (u.local_element(link.row) - link.ambient);
    }

    void
    multiply_by_stiffness(VectorType &dst, const VectorType &src) override
    {
      compute_outflows(src, grounds, dst);
    }

    void
    set_up_preconditioner() override
    {
      LatticeNetwork<Number> &faces = network();
      if (!multigrid)
        multigrid.emplace(faces);
      for (std::vector<Number> *const array :
           {&faces.grounds, &load, &solution})
        array->resize(brick.n_entries);
      for_each_unknown([&](const std::size_t row, const std::size_t place) {
        faces.grounds[place] = static_cast<Number>(
          (grounds.local_element(row) + prepared_shift * mass.diagonal(row)) /
          medium.unit);
      });
      multigrid->set_ground(faces.grounds);
      report.result.n_levels = multigrid->n_levels();
    }

    Fluxes
    fluxes_of(const VectorType &high, const VectorType &low) override;

    LatticeNetwork<Number> &
    network() const
    {
      return std::get<LatticeNetwork<Number>>(owner.network.value());
    }

    /** scatter(), with the ghosts. */
    void
    scatter_with_ghosts(const VectorType    &vector,
                        std::vector<double> &array) const
    {
      scatter(vector, array);
      brick.update_ghosts(array);
    }

    /** CellData::evaluate(), on all ranks. */
    void
    evaluate(
      const std::function<const Field &(const MaterialParameters &)> &field_of,
      const bool   may_be_negative,
      const double factor,
      VectorType  &vector) const
    {
      collectively(brick.communicator, [&]() {
        data.evaluate(field_of, may_be_negative, factor, vector.begin());
      });
    }

    /** Set the @p result to what flows from each cell to its neighbors, plus
     * @p u times a @p diagonal, which may be empty. */
    void
    compute_outflows(const VectorType &u,
                     const VectorType &diagonal,
                     VectorType       &result)
    {
      scatter_with_ghosts(u, values);
      const auto &links = network().links;
      for_each_unknown(
        [unit = medium.unit,
         v    = values.data(),
         cx   = links[0].data(),
         cy   = links[1].data(),
         cz   = links[2].data(),
         sy   = brick.stride[1],
         sz   = brick.stride[2],
         d    = diagonal.size() > 0 ? diagonal.begin() : nullptr,
         r    = result.begin()](const std::size_t row, const std::size_t i) {
          r[row] =
            unit *
              (cx[i] * (v[i] - v[i + 1]) + cx[i - 1] * (v[i] - v[i - 1]) +
               cy[i] * (v[i] - v[i + sy]) + cy[i - sy] * (v[i] - v[i - sy]) +
               cz[i] * (v[i] - v[i + sz]) + cz[i - sz] * (v[i] - v[i - sz])) +
            (d != nullptr ? d[row] * v[i] : 0);
        });
    }

    FiniteVolumeBackend &owner;
    const VoxelMedium   &medium;
    const Brick         &brick;
    const CellData       data;

    /** The integral of r over each cell, or empty. */
    VectorType reactions;

    /** The row sums of A. */
    VectorType grounds;

    std::optional<std::vector<InterfaceLink>> interface_links;
    std::optional<NetworkEquations<Number>>   multigrid;

    // Arrays for temporary use
    std::vector<double> values;
    std::vector<Number> load, solution;
  };

  template <typename Number>
  void
  FiniteVolumeBackend::Equations<Number>::assemble(const FormChanges &changes)
  {
    const double volume = medium.cell_volume();
    if (changes.capacity && !parameters.electrode)
      evaluate(std::mem_fn(&MaterialParameters::capacity),
               false,
               volume,
               mass.row_sums);
    if (!changes.stiffness && !changes.loads && !changes.dirichlet_values)
      return;

    evaluate(std::mem_fn(&MaterialParameters::source), true, volume, sources);
    collectively(brick.communicator,
                 [&]() { owner.boundary_links = data.find_boundary_links(); });
    for (const BoundaryLink &link : owner.boundary_links)
      sources.local_element(link.row) += medium.unit * link.inflow;

    // The flux on an electrode's walls is their capacitance.
    if (parameters.electrode)
      mass.row_sums = sources;
    if (!changes.stiffness)
      return;

    multigrid.reset();
    owner.network.reset();
    owner.network.emplace(
      make_face_network<Number>(medium, brick.communicator));
    grounds = 0;
    if (const auto &materials = parameters.materials;
        std::any_of(materials.begin(),
                    materials.end(),
                    [](const MaterialParameters &material) {
                      return !material.terms.empty();
                    }))
      {
        evaluate(
          [](const MaterialParameters &material) -> const Field & {
            return material.term_values.at("Reaction");
          },
          false,
          volume,
          grounds);
        for (unsigned int row = 0; row < places.size(); ++row)
          grounds.local_element(row) *=
            materials[data.materials[places[row]]].solubility;
        reactions = grounds;
      }
    for (const BoundaryLink &link : owner.boundary_links)
      grounds.local_element(link.row) += medium.unit * link.conductance;

    double link_sum = 0;
    for (const std::vector<Number> &links : network().links)
      link_sum = std::accumulate(links.begin(), links.end(), link_sum);
    mean_diagonal = grounds.mean_value() +
                    2 * medium.unit *
                      Utilities::MPI::sum(link_sum, brick.communicator) /
                      static_cast<double>(grounds.size());
  }

  template <typename Number>
  ConnectedComponents
  FiniteVolumeBackend::Equations<Number>::find_components() const
  {
    // A cell joins the sets of its lower neighbors, or opens a set.
    const auto               &links = network().links;
    std::vector<unsigned int> parts(brick.n_entries);
    DisjointSets              sets(0);
    unsigned int              n_sets      = 0;
    const std::size_t         first_owned = brick.stride[2];
    for (const unsigned int place : places)
      {
        bool is_joined = false;
        for (unsigned int axis = 0; axis < 3; ++axis)
          if (const std::size_t below = place - brick.stride[axis];
              links[axis][below] > 0 && below >= first_owned)
            {
              if (!std::exchange(is_joined, true))
                parts[place] = parts[below];
              else if (parts[place] != parts[below])
                sets.unite(parts[place], parts[below]);
            }
        if (!is_joined)
          n_sets = 1 + (parts[place] = sets.add());
      }
    std::vector<unsigned int> numbers(n_sets), of_row(places.size());
    unsigned int              n_parts = 0;
    for (unsigned int set = 0; set < numbers.size(); ++set)
      numbers[set] =
        sets.find(set) == set ? n_parts++ : numbers[sets.find(set)];
    for (const unsigned int place : places)
      parts[place] = numbers[parts[place]];

    brick.update_ghosts(parts);
    const unsigned int rank =
      Utilities::MPI::this_mpi_process(brick.communicator);
    std::set<Junction> junctions;
    for (std::size_t below = 0; below < first_owned && brick.owned[2] > 0;
         ++below)
      if (links[2][below] > 0)
        junctions.insert({part_name(rank, parts[below + first_owned]),
                          part_name(brick.neighbors[2][0], parts[below])});
    const auto [n_components, of_part] =
      JoinedParts(junctions, brick.communicator).number_clusters(n_parts);
    for (unsigned int row = 0; row < places.size(); ++row)
      of_row[row] = of_part[parts[places[row]]];
    return {brick.communicator, n_components, std::move(of_row)};
  }

  template <typename Number>
  Fluxes
  FiniteVolumeBackend::Equations<Number>::fluxes_of(const VectorType &high,
                                                    const VectorType &low)
  {
    Fluxes fluxes;
    fluxes.boundaries.resize(parameters.boundaries.size());
    for (const BoundaryLink &link : owner.boundary_links)
      {
        fluxes.boundaries[link.boundary].add(-link.inflow);
        fluxes.add_exchange(link.boundary,
                            link.conductance *
                              (high.local_element(link.row) - link.ambient +
                               low.local_element(link.row)));
      }
    for (unsigned int row = 0; row < reactions.locally_owned_size(); ++row)
      {
        const double absorbed =
          reactions.local_element(row) / medium.unit *
          (high.local_element(row) + low.local_element(row));
        fluxes.exchanged.value += absorbed;
        fluxes.absorbed.add(absorbed);
      }

    if (!interface_links)
      interface_links = data.find_interface_links();
    std::vector<double> drops(interface_links->size());
    for (const VectorType *const part : {&high, &low})
      {
        scatter_with_ghosts(*part, values);
        auto drop = drops.begin();
        for (const auto &[place, axis] : *interface_links)
          *drop++ += values[place] - values[place + brick.stride[axis]];
      }
    auto drop = drops.begin();
    for (const auto &[place, axis] : *interface_links)
      {
        const unsigned int a = data.materials[place],
                           b = data.materials[place + brick.stride[axis]];
        fluxes.interfaces[std::minmax(a, b)].add(
          (a < b ? 1 : -1) * network().links[axis][place] * *drop++);
      }
    fluxes.sum_over_ranks(brick.communicator);
    fluxes *= medium.unit;
    return fluxes;
  }

  template <typename Number>
  ErrorNorms
  FiniteVolumeBackend::Equations<Number>::measure_errors(
    const VectorType & /*u*/)
  {
    std::vector<double> squares(2);
    collectively(brick.communicator, [&]() {
      std::array<double, 4> exact{};
      for (const unsigned int place : places)
        {
          const MaterialParameters &material =
            owner.parameters.materials[data.materials[place]];
          const Point<3> center = medium.center(data.cell(place));
          const Sample   sample = owner.evaluate(owner.potentials.at(0),
                                               data.cell(place),
                                               data.materials[place],
                                               {});
          material.exact_solution.value().evaluate(&center, 1, exact.data());
          squares[0] +=
            std::pow(sample.value - material.solubility * exact[0], 2);
          for (unsigned int d = 0; d < medium.dim; ++d)
            {
              const unsigned int axis  = Brick::axis_of(d, medium.dim);
              const double       slope = -sample.flux[d] * 2 *
                                   medium.half_resistance(data.materials[place],
                                                          axis,
                                                          data.cell(place)) *
                                   medium.cell_volume() / medium.unit /
                                   std::pow(medium.widths[axis], 2);
              squares[1] +=
                std::pow(material.solubility * (slope - exact[1 + d]), 2);
            }
        }
    });
    sum_in_place(brick.communicator, squares);
    const double h1 = std::sqrt(squares[1] * medium.cell_volume());
    return {std::sqrt(squares[0] * medium.cell_volume()), h1, h1};
  }

  void
  FiniteVolumeBackend::solve(const Parameters &given, Report &report)
  {
    if (parameters.homogenization != Homogenization::none)
      return VoxelBackend::solve(given, report);

    kept_fields = KeptFields::all;
    report.progress.enter("assembly");
    const auto solve_with = [&](auto number) {
      report.memory(
        check_demand(finite_volume_demand(parameters,
                                          communicator,
                                          sizeof(number),
                                          true,
                                          static_cast<double>(n_unknowns)),
                     communicator));
      Equations<decltype(number)> equations(*this, given, report);
      solve_equations(equations);
    };
    if (parameters.electrode &&
        floats_may_do(parameters, EnergyGoal(given.solver)))
      solve_with(float());
    else
      solve_with(double());
  }
} // namespace Kerf
