
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_enriched.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/hp/fe_collection.h>
#include <deal.II/non_matching/quadrature_generator.h>

#include "support.h"

// Suite Enrichment: ranks 1, small

namespace Kerf
{
  namespace
  {
    constexpr unsigned int          n_cells = 6;
    constexpr std::array<double, 2> alpha   = {{0.1, 1}};

    /** Negative in the first material. It crosses only the top and the bottom
     * side. */
    class Line : public Function<2>
    {
    public:
      double
      value(const Point<2> &p, unsigned int /*component*/ = 0) const override
      {
        return p[0] - 0.41 - 0.2 * p[1];
      }

      Tensor<1, 2>
      gradient(const Point<2> &, unsigned int) const override
      {
        return Point<2>(1, -0.2);
      }

      SymmetricTensor<2, 2>
      hessian(const Point<2> &, unsigned int) const override
      {
        return {};
      }
    };

    unsigned int
    side_of(const Point<2> &point)
    {
      return Line().value(point) < 0 ? 0 : 1;
    }

    /**
     * The paper's form N for the source x + y^2, with deal.II alone:
     * FE_Enriched with a Heaviside function, and NonMatching quadrature. The
     * left and right sides are held at zero.
     */
    class HeavisideSolver
    {
    public:
      explicit HeavisideSolver(const unsigned int degree)
        : lagrange(degree)
        , dof_handler(triangulation)
      {
        GridGenerator::subdivided_hyper_cube(triangulation, n_cells);
        dof_handler.distribute_dofs(element);
        matrix.reinit(dof_handler.n_dofs(), dof_handler.n_dofs());
        rhs.reinit(dof_handler.n_dofs());
        for (const auto &cell : dof_handler.active_cell_iterators())
          assemble(cell);
        solve();
      }

      double
      value(const Point<2> &point)
      {
        auto cell = dof_handler.begin_active();
        while (!cell->bounding_box().point_inside(point))
          ++cell;
        std::vector<double> values(1);
        values_on(cell, Quadrature<2>(point), side_of(point))
          ->get_function_values(solution, values);
        return values[0];
      }

    private:
      using Cell = DoFHandler<2>::active_cell_iterator;


      std::unique_ptr<FEValues<2>>
      values_on(const Cell          &cell,
                const Quadrature<2> &real_rule,
                const unsigned int   on_side)
      {
        std::vector<Point<2>> points;
        for (const Point<2> &point : real_rule.get_points())
          points.push_back(cell->bounding_box().real_to_unit(point));
        heaviside.side = on_side;
        auto values    = std::make_unique<FEValues<2>>(
          dof_handler.get_fe(),
          Quadrature<2>(points, real_rule.get_weights()),
          update_values | update_gradients | update_quadrature_points);
        values->reinit(cell);
        return values;
      }

      void
      assemble(const Cell &cell)
      {
        NonMatching::AdditionalQGeneratorData accuracy;
        accuracy.root_finder_tolerance = 1e-15;
        NonMatching::QuadratureGenerator<2> generator(line_rule, accuracy);
        generator.generate(Line(), cell->bounding_box());
        std::vector<types::global_dof_index> dofs(element.n_dofs_per_cell());
        cell->get_dof_indices(dofs);

        std::array<double, 2> beta{};
        for (const unsigned int s : {0, 1})
          if (const Quadrature<2> &rule = s == 0 ?
                                            generator.get_inside_quadrature() :
                                            generator.get_outside_quadrature();
              rule.size() > 0)
            {
              const auto fe = values_on(cell, rule, s);
              for (unsigned int q = 0; q < rule.size(); ++q)
                {
                  beta[s] += rule.weight(q) / cell->measure();
                  for (unsigned int i = 0; i < dofs.size(); ++i)
                    {
                      rhs(dofs[i]) +=
                        (rule.point(q)[0] + std::pow(rule.point(q)[1], 2)) *
                        fe->shape_value(i, q) * rule.weight(q);
                      for (unsigned int j = 0; j < dofs.size(); ++j)
                        matrix(dofs[i], dofs[j]) +=
                          alpha[s] * fe->shape_grad(i, q) *
                          fe->shape_grad(j, q) * rule.weight(q);
                    }
                }
            }
        if (generator.get_surface_quadrature().size() > 0)
          assemble_interface(cell,
                             generator.get_surface_quadrature(),
                             beta,
                             dofs);
      }

      void
      assemble_interface(const Cell                                      &cell,
                         const NonMatching::ImmersedSurfaceQuadrature<2> &rule,
                         const std::array<double, 2>                     &beta,
                         const std::vector<types::global_dof_index>      &dofs)
      {
        const double length = std::accumulate(rule.get_weights().begin(),
                                              rule.get_weights().end(),
                                              0.);
        const double gamma =
          10 * lagrange.degree * lagrange.degree *
          (beta[0] * alpha[0] + beta[1] * alpha[1]) *
          std::max(1 / cell->diameter(), length / cell->measure());
        const auto a = values_on(cell, rule, 0), b = values_on(cell, rule, 1);
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const auto jump = [&](const unsigned int i) {
              return a->shape_value(i, q) - b->shape_value(i, q);
            };
            const auto flux = [&](const unsigned int i) {
              return (beta[0] * alpha[0] * a->shape_grad(i, q) +
                      beta[1] * alpha[1] * b->shape_grad(i, q)) *
                     rule.normal_vector(q);
            };
            for (unsigned int i = 0; i < dofs.size(); ++i)
              for (unsigned int j = 0; j < dofs.size(); ++j)
                matrix(dofs[i], dofs[j]) +=
                  (gamma * jump(i) * jump(j) - flux(i) * jump(j) -
                   jump(i) * flux(j)) *
                  rule.weight(q);
          }
      }

      /** Only the nodes of cut cells keep their enrichment. */
      void
      solve()
      {
        std::vector<bool> is_free(rhs.size(), false);
        for (const auto &cell : dof_handler.active_cell_iterators())
          {
            bool is_cut = false;
            for (const unsigned int v : cell->vertex_indices())
              is_cut =
                is_cut || side_of(cell->vertex(v)) != side_of(cell->vertex(0));
            std::vector<types::global_dof_index> dofs(
              element.n_dofs_per_cell());
            cell->get_dof_indices(dofs);
            for (unsigned int i = 0; i < dofs.size(); ++i)
              {
                const auto [base, node] = element.system_to_base_index(i);
                const double x          = cell->bounding_box().unit_to_real(
                  lagrange.unit_support_point(node))[0];
                if (base.first == 0 ? std::abs(x - 0.5) < 0.49 : is_cut)
                  is_free[dofs[i]] = true;
              }
          }
        for (unsigned int i = 0; i < rhs.size(); ++i)
          if (!is_free[i])
            {
              for (unsigned int j = 0; j < rhs.size(); ++j)
                matrix(i, j) = i == j ? 1 : 0;
              rhs(i) = 0;
            }
        // The Heaviside basis is ill-conditioned, so the solution is refined.
        FullMatrix<double> inverse = matrix;
        inverse.gauss_jordan();
        solution.reinit(rhs.size());
        Vector<double> residual = rhs;
        for (unsigned int step = 0; step < 3; ++step)
          {
            inverse.vmult_add(solution, residual);
            matrix.residual(residual, solution, rhs);
          }
      }

      /** Constant on each side. On the interface, it must be told which is
       * meant. */
      struct Heaviside : Function<2>
      {
        double
        value(const Point<2> &, unsigned int) const override
        {
          return side;
        }

        Tensor<1, 2>
        gradient(const Point<2> &, unsigned int) const override
        {
          return {};
        }

        unsigned int side = 0;
      } heaviside;

      const hp::QCollection<1> line_rule{QGauss<1>(6)};
      const FE_Q<2>            lagrange;
      const FE_Enriched<2>     element{lagrange, lagrange, &heaviside};
      Triangulation<2>         triangulation;
      DoFHandler<2>            dof_handler;
      FullMatrix<double>       matrix;
      Vector<double>           rhs, solution;
    };
  } // namespace

  TEST(Enrichment, HeavisideBasisGivesTheSameSolution)
  {
    const Input input = {"Materials = a, b",
                         "Material a/Level set = x - 0.41 - 0.2*y",
                         "Material a/Coefficient = 0.1",
                         "All materials/Source = x + y^2",
                         "Boundary top/Type = flux",
                         "Boundary bottom/Type = flux",
                         "Discretization/Method = hansbo",
                         "Discretization/Ghost penalty = 0",
                         "Solver/Method = direct",
                         setting("Mesh/Subdivisions = ", n_cells)};
    for (const auto &[backend, degree] :
         std::vector<std::pair<std::string, unsigned int>>{{"linear", 1},
                                                           {"hp", 1},
                                                           {"hp", 2}})
      {
        SCOPED_TRACE(setting(backend, ", degree ", degree));
        const Solution solution = problem_of(input)
                                    .set("Discretization/Backend", backend)
                                    .set("Discretization/Degree", degree)
                                    .solve();
        ASSERT_GT(solution.value({{0.4, 0.5, 0}}), 0.1);
        HeavisideSolver peer(degree);
        for (const Position &point : test_points(2))
          EXPECT_NEAR(solution.value(point),
                      peer.value(Point<2>(point[0], point[1])),
                      1e-11);
      }
  }

  TEST(Enrichment, SpaceIsThatOfAnHpCollection)
  {
    const Stages<2> stages(
      parse({"Materials = a, b",
             "Material a/Level set = (x-0.5)^2 + (y-0.5)^2 - 0.11",
             "Mesh/Subdivisions = 20"}),
      MPI_COMM_SELF);
    const CutMesh<2> &cut_mesh = stages.cut_mesh;

    Triangulation<2> triangulation;
    GridGenerator::subdivided_hyper_cube(triangulation, 20);
    const FE_Q<2>             lagrange(1);
    const FE_Nothing<2>       nothing;
    const hp::FECollection<2> elements(FESystem<2>(lagrange, nothing),
                                       FESystem<2>(nothing, lagrange),
                                       FESystem<2>(lagrange, lagrange));
    DoFHandler<2>             dof_handler(triangulation);
    for (const auto &cell : dof_handler.active_cell_iterators())
      cell->set_active_fe_index(
        cut_mesh.is_cut(cell->index()) ?
          2 :
          cut_mesh.material(cut_mesh.first_piece(cell->index())));
    dof_handler.distribute_dofs(elements);
    ASSERT_EQ(dof_handler.n_dofs(), stages.space.partition.size());

    // The two numberings are a permutation of each other.
    std::set<std::pair<GlobalIndex, GlobalIndex>> pairs;
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (unsigned int k = 0; k < cell->get_fe().n_dofs_per_vertex(); ++k)
        for (const unsigned int v : cell->vertex_indices())
          pairs.emplace(cell->vertex_dof_index(v, k, cell->active_fe_index()),
                        stages.space.dofs(cut_mesh.first_piece(cell->index()) +
                                          k)[v]);
    EXPECT_EQ(pairs.size(), dof_handler.n_dofs());
  }
} // namespace Kerf
