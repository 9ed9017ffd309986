// Nitsche-XFEM with the semi-geometric multigrid of Kothari and Krause, in the
// manner of deal.II's tutorial. doc/step.md has the mathematics and the
// results. Numbers in parentheses are the equations of the paper.

// @sect3{Include files}

// Kerf gives this program three things: the Nitsche variants, the transfer
// between the levels, and formulas with exact derivatives.
#include <kerf/expressions/expression_parser.h>
#include <kerf/expressions/field.h>
#include <kerf/nitsche/nitsche.h>
#include <kerf/solvers/semi_geometric/mg_transfer_dual_basis.h>

// All else is deal.II. The classes for cut cells are those of step-85, the hp
// spaces those of step-46, and the multigrid is that of step-16.
#include <deal.II/base/convergence_table.h>
#include <deal.II/base/parameter_handler.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/filtered_iterator.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/multigrid/mg_matrix.h>
#include <deal.II/multigrid/mg_smoother.h>
#include <deal.II/multigrid/multigrid.h>
#include <deal.II/non_matching/fe_values.h>
#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/vector_tools.h>

#include <deque>
#include <iostream>
#include <numeric>
#include <thread>

namespace Step
{
  using namespace dealii;

  using VectorType = TrilinosWrappers::MPI::Vector;
  using MatrixType = TrilinosWrappers::SparseMatrix;

  // @sect3{The parameters}

  // Subdomain 0 lies where the level set is negative, and subdomain 1 is the
  // rest of the unit square. Each has a coefficient and an exact solution.
  struct Parameters
  {
    explicit Parameters(const std::string &file)
    {
      ParameterHandler prm;
      prm.add_parameter("Level set", level_set);
      for (unsigned int s = 0; s < 2; ++s)
        {
          prm.enter_subsection(s == 0 ? "Inside" : "Outside");
          prm.add_parameter("Coefficient",
                            coefficients[s],
                            "",
                            Patterns::Double(
                              std::numeric_limits<double>::min()));
          prm.add_parameter("Exact solution", solutions[s]);
          prm.leave_subsection();
        }
      prm.add_parameter("Variants",
                        variants,
                        "",
                        Patterns::List(Patterns::Selection(
                                         "eigenvalue|lifting|ghost penalty"),
                                       1));
      prm.add_parameter("Subdivisions", subdivisions, "", Patterns::Integer(1));
      prm.add_parameter("Refinements",
                        refinements,
                        "",
                        Patterns::Integer(1, 12));
      prm.add_parameter("Write solution", writes_solution);
      prm.parse_input(file);
    }

    std::string                level_set    = "x - 1/sqrt(2)";
    std::array<double, 2>      coefficients = {{1, 1}};
    std::array<std::string, 2> solutions    = {{"x^2", "x^2"}};
    std::vector<std::string>   variants     = {"ghost penalty"};
    unsigned int               subdivisions = 25, refinements = 3;
    bool                       writes_solution = false;
  };

  // A formula as a Function. Unlike a FunctionParser, it has an exact
  // Laplacian, which turns an exact solution into its source.
  template <int dim>
  class Formula : public Function<dim>
  {
  public:
    Formula(const std::string &text, const std::string &parameter)
    {
      const Kerf::Expression u =
        Kerf::parse_expression(text, Kerf::coordinate_symbols(dim), parameter);
      Kerf::Expression sum;
      for (unsigned int d = 0; d < dim; ++d)
        {
          derivatives[d] = Kerf::Field({u.derivative(d)}, parameter);
          sum            = sum + u.derivative(d).derivative(d);
        }
      values     = Kerf::Field({u}, parameter);
      laplacians = Kerf::Field({sum}, parameter);
    }

    double
    value(const Point<dim> &point,
          unsigned int /*component*/ = 0) const override
    {
      return values.value(point);
    }

    Tensor<1, dim>
    gradient(const Point<dim> &point,
             unsigned int /*component*/ = 0) const override
    {
      Tensor<1, dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = derivatives[d].value(point);
      return result;
    }

    double
    laplacian(const Point<dim> &point,
              unsigned int /*component*/ = 0) const override
    {
      return laplacians.value(point);
    }

  private:
    Kerf::Field                  values, laplacians;
    std::array<Kerf::Field, dim> derivatives;
  };

  // @sect3{One level}

  // The paper enriches a cut cell with Heaviside functions, as FE_Enriched
  // would. Two copies of the element, one for each subdomain, span the same
  // space (section 2.1). We take those, for two reasons. The interface terms
  // need the traces from both sides, but FE_Enriched has one value at each
  // point. And the transfer (13) acts on each subdomain by itself, so it needs
  // unknowns that belong to one subdomain.
  //
  // Vector component s thus lives on the cells that subdomain s meets, and is
  // FE_Nothing elsewhere. These are the three kinds of cell:
  enum ActiveFEIndex
  {
    inside,
    outside,
    cut
  };

  // distribute_mg_dofs() takes no hp spaces, and the method does not ask for
  // nested meshes. So each level is a mesh and a space of its own.
  template <int dim>
  struct Level
  {
    using Cell = typename DoFHandler<dim>::active_cell_iterator;

    Level(const unsigned int subdivisions, const unsigned int refinements)
      : triangulation(MPI_COMM_WORLD)
      , level_set_dof_handler(triangulation)
      , classifier(level_set_dof_handler, level_set)
      , dof_handler(triangulation)
    {
      GridGenerator::subdivided_hyper_cube(triangulation, subdivisions);
      triangulation.refine_global(refinements);
    }

    auto
    owned_cells() const
    {
      return dof_handler.active_cell_iterators() |
             IteratorFilters::LocallyOwnedCell();
    }

    parallel::distributed::Triangulation<dim> triangulation;

    DoFHandler<dim>                  level_set_dof_handler;
    VectorType                       level_set;
    NonMatching::MeshClassifier<dim> classifier;

    DoFHandler<dim>           dof_handler;
    IndexSet                  relevant_dofs;
    AffineConstraints<double> constraints;
  };

  // Which shape functions of a cell belong to subdomain @p s. There are none
  // if the subdomain misses the cell.
  template <int dim>
  std::vector<unsigned int>
  functions_of(const FiniteElement<dim> &fe, const unsigned int s)
  {
    std::vector<unsigned int> functions;
    for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
      if (fe.system_to_component_index(i).first == s)
        functions.push_back(i);
    return functions;
  }

  // Append to @p dofs the unknowns of a cell that belong to subdomain @p s.
  template <typename Cell>
  void
  append_dofs(const Cell                           &cell,
              const unsigned int                    s,
              std::vector<types::global_dof_index> &dofs)
  {
    std::vector<types::global_dof_index> all(cell->get_fe().n_dofs_per_cell());
    cell->get_dof_indices(all);
    for (const unsigned int i : functions_of(cell->get_fe(), s))
      dofs.push_back(all[i]);
  }

  // @sect3{The main class}

  template <int dim>
  class InterfaceProblem
  {
  public:
    InterfaceProblem(const Parameters &parameters, std::string variant);

    void
    run();

  private:
    using Cell = typename Level<dim>::Cell;

    void
    classify_cells(Level<dim> &level) const;

    void
    distribute_dofs(Level<dim> &level) const;

    void
    initialize_system();

    void
    assemble_cells();

    void
    assemble_interface(const Cell                                      &cell,
                       const NonMatching::FEImmersedSurfaceValues<dim> &surface,
                       Kerf::PatchData                                 &patch);

    void
    assemble_ghost_penalty();

    unsigned int
    solve();

    std::array<double, 2>
    compute_errors() const;

    void
    output_results() const;

    NonMatching::FEValues<dim>
    make_cut_values(unsigned int n_points) const;

    template <typename Visitor>
    void
    for_each_ghost_face(const Visitor &visit) const;

    const Parameters                 &parameters;
    const std::string                 variant;
    const Formula<dim>                level_set;
    const std::array<Formula<dim>, 2> exact;

    // A quadratic level set is exact for the paper's line and circle.
    const FE_Q<dim>       level_set_fe{2};
    hp::FECollection<dim> fe_collection;

    // The coarsest comes first. The problem is solved on the last.
    std::deque<Level<dim>> levels;

    MatrixType matrix;
    VectorType rhs, solution;
  };

  template <int dim>
  InterfaceProblem<dim>::InterfaceProblem(const Parameters &parameters,
                                          std::string       variant)
    : parameters(parameters)
    , variant(std::move(variant))
    , level_set(parameters.level_set, "Level set")
    , exact{{{parameters.solutions[0], "Inside/Exact solution"},
             {parameters.solutions[1], "Outside/Exact solution"}}}
  {
    const FE_Q<dim>       linear(1);
    const FE_Nothing<dim> nothing;
    fe_collection.push_back(FESystem<dim>(linear, nothing));
    fe_collection.push_back(FESystem<dim>(nothing, linear));
    fe_collection.push_back(FESystem<dim>(linear, linear));
  }

  // @sect4{The space}

  // The MeshClassifier bounds the level set, and so calls some cells
  // intersected that the interface only comes near. Their second set of
  // unknowns would have no equations. So the quadrature has the last word.
  template <int dim>
  void
  InterfaceProblem<dim>::classify_cells(Level<dim> &level) const
  {
    DoFHandler<dim> &dof_handler = level.level_set_dof_handler;
    dof_handler.distribute_dofs(level_set_fe);
    VectorType owned(dof_handler.locally_owned_dofs(), MPI_COMM_WORLD);
    VectorTools::interpolate(dof_handler, level_set, owned);
    level.level_set.reinit(dof_handler.locally_owned_dofs(),
                           DoFTools::extract_locally_relevant_dofs(dof_handler),
                           MPI_COMM_WORLD);
    level.level_set = owned;
    level.classifier.reclassify();

    const hp::QCollection<1>                      line_rule(QGauss<1>(3));
    NonMatching::DiscreteQuadratureGenerator<dim> generator(line_rule,
                                                            dof_handler,
                                                            level.level_set);
    for (const Cell &cell : level.owned_cells())
      {
        using Location          = NonMatching::LocationToLevelSet;
        const Location location = level.classifier.location_to_level_set(cell);
        ActiveFEIndex  kind = location == Location::inside ? inside : outside;
        if (location == Location::intersected)
          {
            generator.generate(cell);
            if (generator.get_inside_quadrature().size() > 0)
              kind =
                generator.get_outside_quadrature().size() > 0 ? cut : inside;
          }
        cell->set_active_fe_index(kind);
      }
  }

  // On the boundary, each component takes the exact solution of its subdomain.
  template <int dim>
  void
  InterfaceProblem<dim>::distribute_dofs(Level<dim> &level) const
  {
    level.dof_handler.distribute_dofs(fe_collection);
    level.relevant_dofs =
      DoFTools::extract_locally_relevant_dofs(level.dof_handler);

    const FunctionFromFunctionObjects<dim> boundary_values(
      {[&](const Point<dim> &point) { return exact[0].value(point); },
       [&](const Point<dim> &point) { return exact[1].value(point); }});
    level.constraints.reinit(level.relevant_dofs);
    VectorTools::interpolate_boundary_values(level.dof_handler,
                                             0,
                                             boundary_values,
                                             level.constraints);
    level.constraints.close();
  }

  // FEValues for the two pieces of a cell, and for the interface between them.
  template <int dim>
  NonMatching::FEValues<dim>
  InterfaceProblem<dim>::make_cut_values(const unsigned int n_points) const
  {
    NonMatching::RegionUpdateFlags flags;
    flags.inside = flags.outside = update_values | update_gradients |
                                   update_JxW_values | update_quadrature_points;
    flags.surface           = flags.inside | update_normal_vectors;
    const Level<dim> &level = levels.back();
    return {fe_collection,
            QGauss<1>(n_points),
            flags,
            level.classifier,
            level.level_set_dof_handler,
            level.level_set};
  }

  // The ghost penalty (10) acts, for each subdomain, on the faces of cut cells
  // that have this subdomain on both sides. This calls visit(cell, face,
  // subdomain, dofs) once for each, with the unknowns of both cells.
  template <int dim>
  template <typename Visitor>
  void
  InterfaceProblem<dim>::for_each_ghost_face(const Visitor &visit) const
  {
    if (variant != "ghost penalty")
      return;
    const auto meets = [](const auto &cell, const unsigned int s) {
      return cell->active_fe_index() == s || cell->active_fe_index() == cut;
    };
    for (const Cell &cell : levels.back().owned_cells())
      for (const unsigned int f : cell->face_indices())
        if (!cell->at_boundary(f) && cell->id() < cell->neighbor(f)->id() &&
            (cell->active_fe_index() == cut ||
             cell->neighbor(f)->active_fe_index() == cut))
          for (unsigned int s = 0; s < 2; ++s)
            if (meets(cell, s) && meets(cell->neighbor(f), s))
              {
                std::vector<types::global_dof_index> dofs;
                append_dofs(cell, s, dofs);
                append_dofs(cell->neighbor(f), s, dofs);
                visit(cell, f, s, dofs);
              }
  }

  template <int dim>
  void
  InterfaceProblem<dim>::initialize_system()
  {
    const Level<dim> &level = levels.back();
    const IndexSet   &owned = level.dof_handler.locally_owned_dofs();

    DynamicSparsityPattern pattern(level.relevant_dofs);
    DoFTools::make_sparsity_pattern(level.dof_handler,
                                    pattern,
                                    level.constraints,
                                    false);
    for_each_ghost_face(
      [&](const Cell &, unsigned int, unsigned int, const auto &dofs) {
        level.constraints.add_entries_local_to_global(dofs, pattern, false);
      });
    SparsityTools::distribute_sparsity_pattern(pattern,
                                               owned,
                                               MPI_COMM_WORLD,
                                               level.relevant_dofs);

    matrix.reinit(owned, owned, pattern, MPI_COMM_WORLD);
    rhs.reinit(owned, MPI_COMM_WORLD);
  }

  // @sect4{The assembly}

  // The first term of the form (3), and the load (4), piece by piece. The
  // variants need each piece's volume and stiffness matrix again, so both go
  // into a PatchData.
  template <int dim>
  void
  InterfaceProblem<dim>::assemble_cells()
  {
    const Level<dim>          &level      = levels.back();
    NonMatching::FEValues<dim> cut_values = make_cut_values(3);
    for (const Cell &cell : level.owned_cells())
      {
        cut_values.reinit(cell);
        Kerf::PatchData                   patch;
        std::array<FullMatrix<double>, 2> stiffness;
        for (unsigned int s = 0; s < 2; ++s)
          {
            const auto &values = s == 0 ? cut_values.get_inside_fe_values() :
                                          cut_values.get_outside_fe_values();
            const std::vector<unsigned int> functions =
              functions_of(cell->get_fe(), s);
            if (!values || functions.empty())
              continue;

            const double       alpha = parameters.coefficients[s];
            const unsigned int n     = functions.size();
            Vector<double>     load(n);
            stiffness[s].reinit(n, n);
            for (const unsigned int q : values->quadrature_point_indices())
              {
                const double source =
                  -alpha * exact[s].laplacian(values->quadrature_point(q));
                for (unsigned int i = 0; i < n; ++i)
                  {
                    load(i) += source * values->shape_value(functions[i], q) *
                               values->JxW(q);
                    for (unsigned int j = 0; j < n; ++j)
                      stiffness[s](i, j) +=
                        alpha * values->shape_grad(functions[i], q) *
                        values->shape_grad(functions[j], q) * values->JxW(q);
                  }
                patch.sides[s].volume += values->JxW(q);
              }
            patch.sides[s].stiffness = [&, s]() -> const FullMatrix<double> & {
              return stiffness[s];
            };

            std::vector<types::global_dof_index> dofs;
            append_dofs(cell, s, dofs);
            level.constraints.distribute_local_to_global(
              stiffness[s], load, dofs, matrix, rhs);
          }

        if (const auto &surface = cut_values.get_surface_fe_values();
            surface && cell->active_fe_index() == cut)
          assemble_interface(cell, *surface, patch);
      }
  }

  // The other terms of (3), with the jump [u] = u_0 - u_1 and the mean flux
  // {q} = beta_0 q_0 + beta_1 q_1:
  //
  //     - ({alpha du/dn}, [v]) - ([u], {alpha dv/dn}) + gamma ([u], [v])
  //
  // The variants differ in the weights beta and in the penalty gamma. Kerf has
  // one function for each variant. It reads a PatchData, which describes the
  // two pieces of the cut cell and their shape functions on the interface.
  template <int dim>
  void
  InterfaceProblem<dim>::assemble_interface(
    const Cell                                      &cell,
    const NonMatching::FEImmersedSurfaceValues<dim> &surface,
    Kerf::PatchData                                 &patch)
  {
    const unsigned int n_points = surface.n_quadrature_points;
    patch.JxW                   = surface.get_JxW_values();
    patch.area = std::accumulate(patch.JxW.begin(), patch.JxW.end(), 0.);
    patch.h    = cell->diameter();

    std::vector<types::global_dof_index> dofs;
    for (unsigned int s = 0; s < 2; ++s)
      {
        append_dofs(cell, s, dofs);
        const std::vector<unsigned int> functions =
          functions_of(cell->get_fe(), s);
        Kerf::PatchData::Side &side = patch.sides[s];
        side.coefficient            = parameters.coefficients[s];
        side.cell_volume            = cell->measure();

        // The ghost penalty lends a piece the stability of a whole cell.
        side.backing = side.cell_volume;
        side.values.reinit(n_points, functions.size());
        side.fluxes.reinit(n_points, functions.size());
        for (unsigned int q = 0; q < n_points; ++q)
          for (unsigned int i = 0; i < functions.size(); ++i)
            {
              side.values(q, i) = surface.shape_value(functions[i], q);
              side.fluxes(q, i) = side.coefficient *
                                  surface.shape_grad(functions[i], q) *
                                  surface.normal_vector(q);
            }
      }

    constexpr double    gamma_0 = 10;
    Kerf::Stabilization stabilization{};
    if (variant == "eigenvalue")
      stabilization = Kerf::Nitsche::eigenvalue(patch);
    else if (variant == "lifting")
      stabilization = Kerf::Nitsche::lifting(patch);
    else
      stabilization = Kerf::Nitsche::ghost_penalty(patch, gamma_0);

    // The paper's interface has no resistance, and no jumps.
    const std::vector<double> zero(n_points);
    FullMatrix<double>        local_matrix;
    std::vector<double>       load;
    Kerf::integrate_interface(
      patch, stabilization, {zero, zero, zero}, local_matrix, load);
    levels.back().constraints.distribute_local_to_global(
      local_matrix,
      Vector<double>(load.begin(), load.end()),
      dofs,
      matrix,
      rhs);
  }

  // The ghost penalty (10) ties the polynomial on a small piece to those of
  // its neighbors:
  //
  //     epsilon_G h alpha ([du/dn], [dv/dn])   on the whole face
  //
  // FEInterfaceValues would be the class for this. But in deal.II 9.4 it is
  // wrong between cells with different elements, so we take one scalar
  // FEFaceValues for each side.
  template <int dim>
  void
  InterfaceProblem<dim>::assemble_ghost_penalty()
  {
    constexpr double  epsilon_G = 0.1;
    const FE_Q<dim>   linear(1);
    const UpdateFlags flags =
      update_gradients | update_JxW_values | update_normal_vectors;
    FEFaceValues<dim> here(linear, QGauss<dim - 1>(2), flags),
      there(linear, QGauss<dim - 1>(2), flags);

    for_each_ghost_face([&](const Cell        &cell,
                            const unsigned int f,
                            const unsigned int s,
                            const auto        &dofs) {
      using MeshCell = typename Triangulation<dim>::cell_iterator;
      here.reinit(MeshCell(cell), f);
      there.reinit(MeshCell(cell->neighbor(f)), cell->neighbor_of_neighbor(f));

      const unsigned int n = linear.n_dofs_per_cell();
      const double       factor =
        epsilon_G * cell->face(f)->diameter() * parameters.coefficients[s];
      FullMatrix<double> local_matrix(2 * n, 2 * n);
      Vector<double>     jump(2 * n);
      for (const unsigned int q : here.quadrature_point_indices())
        {
          for (unsigned int i = 0; i < n; ++i)
            {
              jump(i)     = here.shape_grad(i, q) * here.normal_vector(q);
              jump(n + i) = there.shape_grad(i, q) * there.normal_vector(q);
            }
          for (unsigned int i = 0; i < 2 * n; ++i)
            for (unsigned int j = 0; j < 2 * n; ++j)
              local_matrix(i, j) += factor * jump(i) * jump(j) * here.JxW(q);
        }

      // The two cells share the unknowns on the face, and
      // distribute_local_to_global() wants each once.
      std::vector<types::global_dof_index> distinct = dofs;
      std::sort(distinct.begin(), distinct.end());
      distinct.erase(std::unique(distinct.begin(), distinct.end()),
                     distinct.end());
      const auto place = [&](const unsigned int i) {
        return std::lower_bound(distinct.begin(), distinct.end(), dofs[i]) -
               distinct.begin();
      };
      FullMatrix<double> summed(distinct.size());
      for (unsigned int i = 0; i < 2 * n; ++i)
        for (unsigned int j = 0; j < 2 * n; ++j)
          summed(place(i), place(j)) += local_matrix(i, j);
      levels.back().constraints.distribute_local_to_global(
        summed, Vector<double>(distinct.size()), distinct, matrix, rhs);
    });
  }

  // @sect4{The solver}

  // The coarsest level is solved by a factorization.
  class DirectCoarseSolver : public MGCoarseGridBase<VectorType>
  {
  public:
    explicit DirectCoarseSolver(const MatrixType &matrix)
      : solver(control)
    {
      solver.initialize(matrix);
    }

    void
    operator()(unsigned int /*level*/,
               VectorType       &dst,
               const VectorType &src) const override
    {
      solver.solve(dst, src);
    }

  private:
    SolverControl                          control;
    mutable TrilinosWrappers::SolverDirect solver;
  };

  // Returns the number of steps of CG.
  template <int dim>
  unsigned int
  InterfaceProblem<dim>::solve()
  {
    // Algorithm 1 of the paper: the prolongations (17), and from the finest
    // matrix downward, the Galerkin operators (20). No coarse level is ever
    // assembled.
    std::vector<typename Kerf::MGTransferDualBasis<dim>::Level> spaces;
    for (const Level<dim> &level : levels)
      spaces.push_back({&level.dof_handler, &level.constraints});
    const ScalarFunctionFromFunctionObject<dim> negated(
      [&](const Point<dim> &point) { return -level_set.value(point); });
    Kerf::MGTransferDualBasis<dim> transfer;
    transfer.build(spaces, {&level_set, &negated});

    const unsigned int        finest = levels.size() - 1;
    MGLevelObject<MatrixType> matrices(0, finest);
    matrices[finest].copy_from(matrix);
    for (unsigned int l = finest; l > 0; --l)
      transfer.coarsen_operator(l, matrices[l], matrices[l - 1]);

    // Algorithm 2: a V-cycle with three smoothing steps before and after the
    // coarse correction. The paper smooths its triangles by symmetric
    // Gauss-Seidel. On cut squares that leaves too much of the error in the
    // unknowns that a large penalty ties together, so we take ILU(0).
    const mg::Matrix<VectorType> operators(matrices);
    const DirectCoarseSolver     coarse_solver(matrices[0]);
    MGSmootherPrecondition<MatrixType,
                           TrilinosWrappers::PreconditionILU,
                           VectorType>
      smoother(3);
    smoother.initialize(matrices);
    Multigrid<VectorType> multigrid(
      operators, coarse_solver, transfer, smoother, smoother, 0, finest);

    const Level<dim> &level = levels.back();
    const PreconditionMG<dim, VectorType, Kerf::MGTransferDualBasis<dim>>
      preconditioner(level.dof_handler, multigrid, transfer);

    // The loads of the constrained unknowns would count in the first residual,
    // and end the solve too early.
    level.constraints.set_zero(rhs);
    SolverControl        control(100, 1e-10 * rhs.l2_norm());
    SolverCG<VectorType> cg(control);
    VectorType owned(level.dof_handler.locally_owned_dofs(), MPI_COMM_WORLD);
    cg.solve(matrix, owned, rhs, preconditioner);
    level.constraints.distribute(owned);

    solution.reinit(level.dof_handler.locally_owned_dofs(),
                    level.relevant_dofs,
                    MPI_COMM_WORLD);
    solution = owned;
    return control.last_step();
  }

  // @sect4{The results}

  // The L2 norms of the error and of its gradient. Each component counts on
  // its own piece of a cut cell.
  template <int dim>
  std::array<double, 2>
  InterfaceProblem<dim>::compute_errors() const
  {
    NonMatching::FEValues<dim> cut_values = make_cut_values(4);
    double                     l2_square = 0, h1_square = 0;
    for (const Cell &cell : levels.back().owned_cells())
      {
        cut_values.reinit(cell);
        for (unsigned int s = 0; s < 2; ++s)
          if (const auto &values = s == 0 ? cut_values.get_inside_fe_values() :
                                            cut_values.get_outside_fe_values())
            {
              std::vector<double>         u(values->n_quadrature_points);
              std::vector<Tensor<1, dim>> grad_u(u.size());
              (*values)[FEValuesExtractors::Scalar(s)].get_function_values(
                solution, u);
              (*values)[FEValuesExtractors::Scalar(s)].get_function_gradients(
                solution, grad_u);
              for (const unsigned int q : values->quadrature_point_indices())
                {
                  const Point<dim> &point = values->quadrature_point(q);
                  l2_square +=
                    std::pow(u[q] - exact[s].value(point), 2) * values->JxW(q);
                  h1_square +=
                    (grad_u[q] - exact[s].gradient(point)).norm_square() *
                    values->JxW(q);
                }
            }
      }
    return {{std::sqrt(Utilities::MPI::sum(l2_square, MPI_COMM_WORLD)),
             std::sqrt(Utilities::MPI::sum(h1_square, MPI_COMM_WORLD))}};
  }

  // Each component goes on beyond the interface. In a viewer, clip it where the
  // level set is zero.
  template <int dim>
  void
  InterfaceProblem<dim>::output_results() const
  {
    const Level<dim> &level = levels.back();
    DataOut<dim>      data_out;
    data_out.add_data_vector(level.dof_handler,
                             solution,
                             std::vector<std::string>{"inside", "outside"});
    data_out.add_data_vector(level.level_set_dof_handler,
                             level.level_set,
                             "level_set");
    data_out.build_patches();
    data_out.write_vtu_in_parallel("solution-" +
                                     variant.substr(0, variant.find(' ')) +
                                     ".vtu",
                                   MPI_COMM_WORLD);
  }

  // Each cycle adds a finer level, and solves on it with all levels so far.
  template <int dim>
  void
  InterfaceProblem<dim>::run()
  {
    ConvergenceTable table;
    for (unsigned int refinement = 0; refinement <= parameters.refinements;
         ++refinement)
      {
        Level<dim> &level =
          levels.emplace_back(parameters.subdivisions, refinement);
        classify_cells(level);
        distribute_dofs(level);
        if (refinement == 0)
          continue;

        initialize_system();
        assemble_cells();
        assemble_ghost_penalty();
        matrix.compress(VectorOperation::add);
        rhs.compress(VectorOperation::add);

        table.add_value("cells", level.triangulation.n_global_active_cells());
        table.add_value("unknowns", level.dof_handler.n_dofs());
        table.add_value("steps", solve());
        const auto [l2_error, h1_error] = compute_errors();
        table.add_value("L2", l2_error);
        table.add_value("H1", h1_error);
      }
    if (parameters.writes_solution)
      output_results();

    for (const char *const norm : {"L2", "H1"})
      {
        table.set_scientific(norm, true);
        table.evaluate_convergence_rates(norm,
                                         ConvergenceTable::reduction_rate_log2);
      }
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      {
        std::cout << "Variant: " << variant << '\n';
        table.write_text(std::cout);
        std::cout << std::endl;
      }
  }
} // namespace Step

// @sect3{The main() function}

int
main(int argc, char *argv[])
{
  using namespace dealii;
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  deal_II_exceptions::suppress_stacktrace_in_exceptions();
  try
    {
      if (argc != 2)
        throw std::invalid_argument("Usage: kerf-step FILE.prm");
      const Step::Parameters parameters(argv[1]);
      for (const std::string &variant : parameters.variants)
        Step::InterfaceProblem<2>(parameters, variant).run();
    }
  catch (const std::exception &exception)
    {
      // The other ranks may be waiting for this one, and so must be stopped. If
      // all ranks fail alike, the pause lets rank 0 alone report the failure.
      if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) > 0)
        std::this_thread::sleep_for(std::chrono::seconds(2));
      std::cerr << exception.what() << std::endl;
      if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
        MPI_Abort(MPI_COMM_WORLD, 1);
      return 1;
    }
  return 0;
}
