#include "backends/hp/hp_space.h"

#include <kerf/base/communication.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/hp/fe_collection.h>

#include "backends/hp/node_constraints.h"

namespace Kerf
{
  /** Numbers the unknowns, and expresses the pieces in them. */
  template <int dim>
  class HpSpace<dim>::Builder
  {
  public:
    explicit Builder(HpSpace &space)
      : space(space)
      , mesh(space.mesh)
      , forest(mesh.forest)
      , fe(space.degree)
      , materials(mesh.parameters.materials.size())
    {
      space.polynomials = fe.get_poly_space().clone();
      space.unit_nodes  = fe.get_unit_support_points();
    }

    void
    run()
    {
      for (unsigned int m = 0; m < materials.size(); ++m)
        if (!mesh.parameters.materials[m].is_void())
          distribute_dofs(m);
      number_unknowns();
      for (Material &material : materials)
        if (!material.ends.empty())
          express_pieces(material);
      store_pieces();
      find_ghosts();
    }

  private:
    /** An index of one material's DoFHandler. */
    using Raw = NodeConstraints::Index;

    /** The functions of one piece. */
    struct Functions
    {
      std::vector<GlobalIndex>  dofs;
      std::vector<std::uint8_t> upper_sides;
      FullMatrix<double>        constraints;
    };

    struct Material
    {
      /** The owned pieces, and their indices one after the other. */
      std::vector<Piece> pieces;
      std::vector<Raw>   indices;
      NodeConstraints    constraints;

      /** The end of each rank's range of indices. */
      std::vector<Raw> ends;
      Raw              first = 0;

      /** The node and the unknown of each owned index. */
      std::vector<Node<dim>>   nodes;
      std::vector<GlobalIndex> unknowns;
    };

    /**
     * Number the indices of material @p m with FE_Q and FE_Nothing, as
     * deal.II's step-85 does, and find their constraints.
     */
    void
    distribute_dofs(const unsigned int m)
    {
      enum ActiveFEIndex
      {
        lagrange,
        nothing
      };
      Material       &material = materials[m];
      DoFHandler<dim> dof_handler(forest.triangulation());
      const auto      dof_cell = [&](const unsigned int c) {
        const auto &cell = forest.cells[c].iterator;
        return typename DoFHandler<dim>::active_cell_iterator(
          &forest.triangulation(), cell->level(), cell->index(), &dof_handler);
      };
      for (unsigned int c = 0; c < forest.cells.size(); ++c)
        if (forest.cells[c].is_owned)
          {
            dof_cell(c)->set_active_fe_index(nothing);
            mesh.for_each_piece(c, [&](const Piece &piece) {
              if (mesh.material(piece) == m)
                {
                  dof_cell(c)->set_active_fe_index(lagrange);
                  material.pieces.push_back(piece);
                }
            });
          }
      if (!on_any_rank(forest.communicator, !material.pieces.empty()))
        return;
      dof_handler.distribute_dofs(hp::FECollection<dim>(fe, FE_Nothing<dim>()));

      IndexSet relevant;
      DoFTools::extract_locally_relevant_dofs(dof_handler, relevant);
      AffineConstraints<double> &hanging = material.constraints.hanging;
      hanging.reinit(relevant);
      DoFTools::make_hanging_node_constraints(dof_handler, hanging);
      hanging.close();

      const Raw n_owned = dof_handler.n_locally_owned_dofs();
      material.ends     = join_all(forest.communicator, std::vector{n_owned});
      std::partial_sum(material.ends.begin(),
                       material.ends.end(),
                       material.ends.begin());
      material.first =
        material.ends[Utilities::MPI::this_mpi_process(forest.communicator)] -
        n_owned;
      Assert(n_owned == 0 || dof_handler.locally_owned_dofs().nth_index_in_set(
                               0) == material.first,
             ExcInternalError());

      material.nodes.resize(n_owned);
      const std::vector<unsigned int> lexicographic =
        FETools::hierarchic_to_lexicographic_numbering<dim>(space.degree);
      std::vector<Raw> indices(fe.n_dofs_per_cell());
      for (const Piece &piece : material.pieces)
        {
          dof_cell(piece.cell)->get_dof_indices(indices);
          material.indices.insert(material.indices.end(),
                                  indices.begin(),
                                  indices.end());
          for (unsigned int i = 0; i < indices.size(); ++i)
            if (indices[i] - material.first < n_owned)
              {
                Node<dim> &node = material.nodes[indices[i] - material.first];
                node            = Node<dim>::locate(forest,
                                         piece.cell,
                                         space.degree,
                                         lexicographic[i],
                                         space.unit_nodes[i]);
                node.index      = indices[i];
              }
        }
      material.constraints.match_periodic_sides(material.nodes,
                                                forest.communicator);
    }

    void
    number_unknowns()
    {
      std::vector<std::pair<const Node<dim> *, unsigned int>> owned;
      for (unsigned int m = 0; m < materials.size(); ++m)
        {
          materials[m].unknowns.assign(materials[m].nodes.size(),
                                       numbers::invalid_dof_index);
          for (const Node<dim> &node : materials[m].nodes)
            if (materials[m].constraints.has_unknown(node.index))
              owned.emplace_back(&node, m);
        }
      std::stable_sort(owned.begin(),
                       owned.end(),
                       [](const auto &a, const auto &b) {
                         for (unsigned int d = dim; d-- > 0;)
                           if (a.first->point[d] != b.first->point[d])
                             return a.first->point[d] < b.first->point[d];
                         return false;
                       });

      space.partition = IndexPartition(owned.size(), forest.communicator);
      for (const auto &[node, m] : owned)
        {
          materials[m].unknowns[node->index - materials[m].first] =
            space.partition.first + space.nodes.size();
          space.nodes.push_back(node->point);
        }
    }

    /**
     * The functions of a piece with the given @p indices. Their dofs are still
     * Raw indices, which express_pieces() turns into unknowns.
     */
    static Functions
    resolve_constraints(const NodeConstraints      &constraints,
                        const ArrayView<const Raw> &indices)
    {
      Functions  result;
      const auto append = [&](const NodeConstraints::Master &master) {
        result.dofs.push_back(master.first);
        result.upper_sides.push_back(master.second);
      };
      if (std::none_of(indices.begin(), indices.end(), [&](const Raw raw) {
            return constraints.hangs(raw);
          }))
        {
          for (const Raw raw : indices)
            append(constraints.master(raw));
          return result;
        }

      std::map<NodeConstraints::Master, unsigned int> columns;
      for (const Raw raw : indices)
        for (const auto &[master, weight] : constraints.terms(raw))
          columns[master];
      for (auto &[master, column] : columns)
        {
          column = result.dofs.size();
          append(master);
        }
      result.constraints.reinit(indices.size(), columns.size());
      for (unsigned int i = 0; i < indices.size(); ++i)
        for (const auto &[master, weight] : constraints.terms(indices[i]))
          result.constraints(i, columns[master]) += weight;
      return result;
    }

    /** Fill #functions for the owned pieces of a material. Collective. */
    void
    express_pieces(Material &material)
    {
      functions.resize(2 * forest.cells.size());
      const std::size_t n      = fe.n_dofs_per_cell();
      const auto        is_own = [&](const Raw raw) {
        return raw - material.first < material.nodes.size();
      };

      std::map<Raw, GlobalIndex> foreign;
      for (std::size_t p = 0; p < material.pieces.size(); ++p)
        {
          Functions &result = functions[material.pieces[p].number()];
          result            = resolve_constraints(material.constraints,
                                       {material.indices.data() + p * n, n});
          for (const Raw raw : result.dofs)
            if (!is_own(raw))
              foreign[raw];
        }

      Mail<Raw> questions;
      for (const auto &entry : foreign)
        questions[std::upper_bound(
                    material.ends.begin(), material.ends.end(), entry.first) -
                  material.ends.begin()]
          .push_back(entry.first);
      const auto answer = [&](const Raw raw, std::vector<GlobalIndex> &reply) {
        reply.push_back(material.unknowns[raw - material.first]);
      };
      for (const auto &[rank, reply] :
           ask<GlobalIndex>(forest.communicator, questions, answer))
        for (std::size_t k = 0; k < reply.size(); ++k)
          foreign[questions[rank][k]] = reply[k];

      for (const Piece &piece : material.pieces)
        for (GlobalIndex &dof : functions[piece.number()].dofs)
          {
            dof = is_own(dof) ? material.unknowns[dof - material.first] :
                                foreign[dof];
            AssertThrow(dof != numbers::invalid_dof_index,
                        ExcMessage("A piece depends on a hanging node."));
          }
    }

    /** Fetch the ghosts' pieces, whose constraints only their owners know, and
     * store all. */
    void
    store_pieces()
    {
      functions.resize(2 * forest.cells.size());
      const std::size_t n    = fe.n_dofs_per_cell();
      const auto        pack = [&](const std::size_t cell) {
        std::vector<double> data;
        for (const Functions *const piece :
             {&functions[2 * cell], &functions[2 * cell + 1]})
          {
            data.insert(data.end(),
                        {double(piece->dofs.size()),
                         double(piece->constraints.m())});
            data.insert(data.end(), piece->dofs.begin(), piece->dofs.end());
            data.insert(data.end(),
                        piece->upper_sides.begin(),
                        piece->upper_sides.end());
            if (!piece->constraints.empty())
              data.insert(data.end(),
                          &piece->constraints(0, 0),
                          &piece->constraints(0, 0) + n * piece->dofs.size());
          }
        return data;
      };
      const auto unpack = [&](const std::size_t          cell,
                              const std::vector<double> &data) {
        const double *next = data.data();
        for (Functions *const piece :
             {&functions[2 * cell], &functions[2 * cell + 1]})
          {
            const auto size   = static_cast<std::size_t>(next[0]),
                       n_rows = static_cast<std::size_t>(next[1]);
            next += 2;
            piece->dofs.assign(next, next + size);
            piece->upper_sides.assign(next + size, next + 2 * size);
            if (n_rows > 0)
              piece->constraints =
                FullMatrix<double>(n_rows, size, next + 2 * size);
            next += (2 + n_rows) * size;
          }
      };
      forest.update_ghosts(pack, unpack);

      for (unsigned int p = 0; p < functions.size(); ++p)
        {
          space.piece_dofs.entries.insert(space.piece_dofs.entries.end(),
                                          functions[p].dofs.begin(),
                                          functions[p].dofs.end());
          space.piece_dofs.close_row();
          space.upper_sides.insert(space.upper_sides.end(),
                                   functions[p].upper_sides.begin(),
                                   functions[p].upper_sides.end());
          if (!functions[p].constraints.empty())
            space.hanging.emplace(p, functions[p].constraints);
        }
    }

    /** Set DofLayout::ghosts, and fetch their nodes. */
    void
    find_ghosts()
    {
      space.ghosts = GhostIndices(space.partition, space.piece_dofs.entries);
      space.nodes.resize(space.n_local());
      VectorType coordinates = space.partition.make_vector();
      for (unsigned int d = 0; d < dim; ++d)
        {
          for (unsigned int i = 0; i < space.partition.n_owned; ++i)
            coordinates.local_element(i) = space.nodes[i][d];
          const std::vector<double> all = space.ghosted(coordinates);
          for (std::size_t i = space.partition.n_owned; i < all.size(); ++i)
            space.nodes[i][d] = all[i];
        }
    }

    HpSpace              &space;
    const CutForest<dim> &mesh;
    const BoxForest<dim> &forest;
    const FE_Q<dim>       fe;
    std::vector<Material> materials;

    /** The functions of each piece, by Piece::number(). */
    std::vector<Functions> functions;
  };

  template <int dim>
  HpSpace<dim>::HpSpace(const CutForest<dim> &mesh, const unsigned int degree)
    : mesh(mesh)
    , degree(degree)
  {
    Builder(*this).run();
  }

  template <int dim>
  void
  HpSpace<dim>::append(const Piece          &piece,
                       LocalFunctions<dim>  &functions,
                       const Tensor<1, dim> &shift) const
  {
    const ArrayView<const GlobalIndex> list = dofs(piece);
    functions.dofs.insert(functions.dofs.end(), list.begin(), list.end());
    for (std::size_t j = 0;
         j < list.size() && mesh.parameters.needs_period_offsets();
         ++j)
      {
        Tensor<1, dim> &offset = functions.period_offsets.emplace_back(shift);
        for (unsigned int d = 0; d < dim; ++d)
          if ((upper_sides[piece_dofs.offsets[piece.number()] + j] >> d & 1) !=
              0)
            offset[d] += mesh.forest.domain.side_length(d);
      }
  }

  template <int dim>
  std::optional<GlobalIndex>
  HpSpace<dim>::dof_at_node(const Piece &piece, const unsigned int i) const
  {
    const FullMatrix<double> *const matrix = constraints(piece);
    if (matrix == nullptr)
      return dofs(piece)[i];
    constexpr double round_off = 1e-12;
    for (unsigned int j = 0; j < matrix->n(); ++j)
      if (std::abs((*matrix)(i, j) - 1) < round_off)
        return dofs(piece)[j];
    return {};
  }

  template <int dim>
  std::vector<unsigned int>
  HpSpace<dim>::functions_on_face(const Piece       &piece,
                                  const unsigned int face) const
  {
    const FullMatrix<double> *const matrix = constraints(piece);
    std::set<unsigned int>          found;
    for (unsigned int i = 0; i < unit_nodes.size(); ++i)
      if (unit_nodes[i][face / 2] == face % 2)
        for (unsigned int j = 0; j < dofs(piece).size(); ++j)
          if (matrix != nullptr ? (*matrix)(i, j) != 0 : i == j)
            found.insert(j);
    return {found.begin(), found.end()};
  }

  template <int dim>
  Point<dim>
  HpSpace<dim>::node(const Piece &piece, const unsigned int j) const
  {
    Point<dim> point = node(dofs(piece)[j]);
    for (unsigned int d = 0; d < dim; ++d)
      if ((upper_sides[piece_dofs.offsets[piece.number()] + j] >> d & 1) != 0)
        point[d] = mesh.forest.domain.upper_bound(d);
    return point;
  }

  template class HpSpace<2>;
  template class HpSpace<3>;
} // namespace Kerf
