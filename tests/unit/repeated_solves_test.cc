#include "backends/planner.h"
#include "problems/system_solver.h"
#include "support.h"

// Suite RepeatedSolves: ranks 1 3, small

namespace Kerf
{
  namespace
  {
    /** A disc, a void and a matrix. Each kind of load grows with @p t. */
    Input
    loaded_body(const std::string &backend, const double t)
    {
      return {setting("Discretization/Backend = ", backend),
              setting("Discretization/Degree = ", backend == "hp" ? 2 : 1),
              "Mesh/Subdivisions = 24",
              "Materials = disc, hole, matrix",
              "Material disc/Level set = (x-0.3)^2 + (y-0.4)^2 - 0.2^2",
              "Material disc/Coefficient = 30",
              setting("Material disc/Source = 1 + x*", t),
              "Material hole/Level set = (x-0.75)^2 + (y-0.7)^2 - 0.12^2",
              "Material hole/Coefficient = 0",
              setting("Material matrix/Source = ", t),
              setting("Interface disc and matrix/Value jump = y*", t),
              setting("Interface disc and matrix/Flux jump = ", t),
              setting("Boundary hole/Value = 2 + x*", t),
              "Boundary left/Value = y",
              setting("Boundary top/Flux = x*", t),
              "Boundary right/Transfer coefficient = 3",
              setting("Boundary right/Value = 5 + y*", t)};
    }

    /** A backend, with its equations. */
    struct Equations
    {
      explicit Equations(const Input &input)
        : parameters(parse(input))
        , owner(make_backend(parameters, MPI_COMM_WORLD, report))
        , assembled(backend.assemble())
        , components(assembled.matrix)
        , system(assembled,
                 components,
                 backend.constrain(parameters.boundaries))
        , task(backend, parameters, report)
        , solver(system, task)
      {
      }

      unsigned int
      last_steps() const
      {
        return result.solves.back().n_iterations;
      }

      const Parameters               parameters;
      Progress                       silence{nullptr};
      Result                         result;
      Report                         report{silence, result};
      const std::unique_ptr<Backend> owner;
      AssemblingBackend &backend = static_cast<AssemblingBackend &>(*owner);
      AssembledSystem    assembled;
      const ConnectedComponents components;
      const ConstrainedSystem   system;
      const Task                task;
      SystemSolver              solver;
    };

    double
    relative_distance(VectorType vector, const VectorType &reference)
    {
      vector -= reference;
      return vector.linfty_norm() / reference.linfty_norm();
    }
  } // namespace

  TEST(RepeatedSolves, NewLoadsGiveTheSolutionAndTheFluxesOfANewAssembly)
  {
    for (const char *const name : {"linear", "hp"})
      for (const auto &[from, to] : {std::pair(0., 2.), std::pair(2., 0.)})
        {
          SCOPED_TRACE(concatenate(name, " from ", from));
          Equations kept(loaded_body(name, from)), anew(loaded_body(name, to));
          EXPECT_GT(relative_distance(kept.assembled.rhs, anew.assembled.rhs),
                    1e-3);
          kept.backend.assemble_loads(anew.parameters, kept.assembled);
          EXPECT_LT(relative_distance(kept.assembled.rhs, anew.assembled.rhs),
                    1e-13);

          const PreciseVector u =
                                kept.solver.solve(kept.assembled.rhs).solution,
                              v =
                                anew.solver.solve(anew.assembled.rhs).solution;
          EXPECT_LT(relative_distance(u.high, v.high), 1e-9);
          const Fluxes own =
                         kept.backend.flux_meter(anew.parameters,
                                                 kept.assembled)(u.high, u.low),
                       other =
                         anew.backend.flux_meter(anew.parameters,
                                                 anew.assembled)(v.high, v.low);
          EXPECT_NEAR(own.interfaces.at({0, 2}).value,
                      other.interfaces.at({0, 2}).value,
                      1e-8);
          EXPECT_NEAR(own.exchanged.value, other.exchanged.value, 1e-8);
          for (std::size_t b = 0; b < other.boundaries.size(); ++b)
            EXPECT_NEAR(own.boundaries[b].value,
                        other.boundaries[b].value,
                        1e-8);
        }
  }

  TEST(RepeatedSolves, AGoodGuessSavesSteps)
  {
    // The second problem floats.
    for (const Input &input :
         {loaded_body("linear", 1),
          loaded_body("hp", 1),
          loaded_body("linear", 1) + Input{"Solver/Method = richardson"},
          Input{"Mesh/Subdivisions = 40",
                "Materials = a",
                "Material a/Source = x - 0.5",
                "All boundaries/Flux = 0"}})
      {
        Equations          equations(input + Input{"Solver/Tolerance = 1e-12"});
        const auto        &load = equations.assembled.rhs;
        const VectorType   u    = equations.solver.solve(load).solution.high;
        const unsigned int from_zero = equations.last_steps();

        VectorType guess = u;
        guess *= 1 + 1e-7;
        EXPECT_LT(relative_distance(
                    equations.solver.solve(load, &guess).solution.high, u),
                  1e-8);
        EXPECT_LE(2 * equations.last_steps(), from_zero + 1);

        guess = random_vector(equations.assembled.matrix.range, 1);
        EXPECT_LT(relative_distance(
                    equations.solver.solve(load, &guess).solution.high, u),
                  1e-7);
      }
  }
} // namespace Kerf
