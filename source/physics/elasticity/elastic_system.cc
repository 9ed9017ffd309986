#include "physics/elasticity/elastic_system.h"

#include "lac/blocks/node_vector.h"
#include "physics/elasticity/elastic_assembler.h"
#include "physics/system_builder.h"

namespace Kerf
{
  void
  ElasticTotals::add(const ElasticTotals &other)
  {
    add_multiple(seam_energies, 1, other.seam_energies);
    add_multiple(stiffness, 1, other.stiffness);
    add_multiple(compliance, 1, other.compliance);
    for (unsigned int k = 0; k < 6; ++k)
      seam_works[k] += other.seam_works[k];
  }

  void
  ElasticTotals::sum_over_ranks(const MPI_Comm communicator)
  {
    ElasticTotals sum;
    for (const ElasticTotals &part : join_all(communicator, std::vector{*this}))
      sum.add(part);
    *this = sum;
  }

  namespace
  {
    /** Sums ElasticContributions, but for their matrices. */
    template <int dim>
    class ContributionSums
    {
    public:
      /** Collective. */
      ContributionSums(const DofLayout &layout, const FormParameters &form)
        : layout(layout)
        , masses(layout.n_local())
        , interface_marks(layout.n_local())
        , links{DisjointSets(layout.n_local())}
      {
        if (form.homogenization == Homogenization::none)
          forces.emplace(layout.partition, layout.ghosts, dim);
        if (forces || has_thermal_expansion(form))
          balanced_forces.emplace(layout.partition, layout.ghosts, dim);
      }

      void
      add(const ElasticContributions<dim> &part)
      {
        for (const auto &[node, mass, force, balanced_force] : part.loads)
          {
            masses[node] += mass;
            for (unsigned int d = 0; d < dim && forces; ++d)
              (*forces)[node][d] += force[d];
            for (unsigned int d = 0; d < dim && balanced_forces; ++d)
              (*balanced_forces)[node][d] += balanced_force[d];
          }
        for (const unsigned int node : part.interface_nodes)
          interface_marks[node] = 1;
        add_connections(part);
        supports.insert(supports.end(),
                        part.supports.begin(),
                        part.supports.end());
        for (const SeamForce<dim> &force : part.seam_forces)
          for (unsigned int k = 0; k < 6; ++k)
            seam_forces[force.row][k] += force.by_strain[k];
        totals.add(part.totals);
      }

      /** Hand all over to a @p system that has its nodes' positions and
       * periods. Collective. */
      void
      finish(ElasticSystem<dim> &system)
      {
        const IndexPartition &partition    = layout.partition;
        const VectorType      owned_masses = layout.compress(std::move(masses));
        system.masses.assign(owned_masses.begin(), owned_masses.end());
        for (const double mark : layout.compress(std::move(interface_marks)))
          system.is_at_interface.push_back(mark != 0 ? 1 : 0);
        system.forces          = owned_part(forces, system.unknowns);
        system.balanced_forces = owned_part(balanced_forces, system.unknowns);

        collect_by_row(partition, supports);
        for (const auto &[row, component, point] : supports)
          system.held_points.push_back(
            {row - partition.first,
             component,
             point - system.nodes.positions[row - partition.first]});
        for (const auto &[row, by_strain] : seam_forces)
          system.seam_forces.push_back({row, by_strain});
        collect_by_row(partition, system.seam_forces);
        totals.sum_over_ranks(partition.communicator);
        system.totals = totals;

        system.clusters    = SolidClusters<dim>(std::move(links),
                                             partition,
                                             layout.ghosts,
                                             system.nodes.periods);
        system.nodes.bonds = firm_bonds();
      }

    private:
      /** Collective. */
      static VectorType
      owned_part(std::optional<NodeVector> &sums,
                 const IndexPartition      &unknowns)
      {
        if (!sums)
          return {};
        VectorType vector = unknowns.make_vector();
        sums->compress();
        sums->copy_owned_to(vector.begin());
        sums.reset();
        return vector;
      }

      void
      add_connections(const ElasticContributions<dim> &part)
      {
        for (unsigned int b = 0; b < part.bonds.n_rows(); ++b)
          {
            for (const unsigned int node : part.bonds[b])
              {
                links.within.unite(part.bonds[b][0], node);
                if (node < layout.partition.n_owned)
                  bonds.entries.push_back(node);
              }
            bonds.close_row();
            bond_moduli.push_back(part.bond_moduli[b]);
          }
        for (const Junction &junction : part.junctions)
          if (junction.periods == std::array<int, 3>{})
            links.within.unite(junction.from, junction.to);
          else
            links.across.insert(junction);
      }

      /** Without enrichment, or where a formula jumps, a soft piece has nodes
       * of a stiff one. The soft piece is no bond between such nodes. */
      RaggedArray<unsigned int>
      firm_bonds() const
      {
        constexpr double    contrast = 20;
        std::vector<double> stiffest(layout.partition.n_owned);
        for (unsigned int b = 0; b < bonds.n_rows(); ++b)
          for (const unsigned int node : bonds[b])
            stiffest[node] = std::max(stiffest[node], bond_moduli[b]);
        RaggedArray<unsigned int> firm;
        firm.entries.reserve(bonds.entries.size());
        firm.offsets.reserve(bonds.offsets.size());
        for (unsigned int b = 0; b < bonds.n_rows(); ++b)
          {
            for (const unsigned int node : bonds[b])
              if (contrast * bond_moduli[b] >= stiffest[node])
                firm.entries.push_back(node);
            firm.close_row();
          }
        return firm;
      }

      const DofLayout                   &layout;
      std::vector<double>                masses, interface_marks;
      std::optional<NodeVector>          forces, balanced_forces;
      typename SolidClusters<dim>::Links links;
      RaggedArray<unsigned int>          bonds;
      std::vector<double>                bond_moduli;
      std::vector<typename ElasticContributions<dim>::Support> supports;
      std::map<GlobalIndex, std::array<Tensor<1, dim>, 6>>     seam_forces;
      ElasticTotals                                            totals;
    };
  } // namespace

  template <int dim>
  ElasticSystem<dim>::ElasticSystem(const Discretization<dim> &elements,
                                    const GeometryParameters  &form,
                                    const Tensor<1, dim>      &periods)
    : unknowns(unknowns_of(elements.pieces().layout.partition, dim))
    , nodes{elements.nodes(),
            {},
            periods,
            *std::max_element(elements.domain().lengths.begin(),
                              elements.domain().lengths.end()),
            elements.lattice_planes()}
  {
    // The local matrices have dim^2 times the entries of the scalar ones.
    const PieceSpace<dim> space = elements.pieces();
    const std::size_t     chunk_size =
      std::max<std::size_t>(space.chunk_size / 4, 4);
    ContributionSums<dim>            sums(space.layout, form);
    std::optional<RowSummation<dim>> rows;
    collectively(unknowns.communicator, [&]() {
      std::optional<SmoothNormals<dim>> normals;
      if (form.discretization.degree == 1 && has_directed_springs(form))
        normals.emplace(form, space.domain);
      rows.emplace(space, chunk_size);
      parallel_loop(space.n_items,
                    chunk_size,
                    [&](const std::size_t begin, const std::size_t end) {
                      const auto part =
                        std::make_shared<ElasticContributions<dim>>();
                      ElasticAssembler<dim>(space,
                                            form,
                                            normals ? &*normals : nullptr,
                                            *part)
                        .assemble(begin, end);
                      return [&, part]() {
                        sums.add(*part);
                        rows->add(part->matrices);
                      };
                    });
    });
    matrix = rows->finish();
    rows.reset();
    sums.finish(*this);
  }

  template struct ElasticSystem<2>;
  template struct ElasticSystem<3>;
} // namespace Kerf
