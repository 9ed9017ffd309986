#include <kerf/compatibility/local_assembler.h>

#include "support.h"

// Suite Nitsche: ranks 1, small

namespace Kerf
{
  namespace
  {
    template <int dim>
    void
    check_identities(const std::vector<double> &normal)
    {
      const Parameters parameters =
        parse(flat_interface(normal, 0.43, 1e-3) +
              Input{"Mesh/Cell shape = simplex", "Mesh/Subdivisions = 4"});
      const Stages<dim> stages(parameters, MPI_COMM_SELF);
      ASSERT_FALSE(stages.cut_mesh.patches.empty());

      PatchValues<dim> values(stages.space, parameters);
      for (const auto &patch : stages.cut_mesh.patches)
        {
          values.reinit(patch);
          const PatchData &data = values.data;
          const double m = data.sides[0].volume / 1e-3 + data.sides[1].volume;
          const Stabilization lifting = Nitsche::lifting(data);
          EXPECT_NEAR(lifting.penalty * m / data.area, 1, 1e-10);
          EXPECT_NEAR(Nitsche::eigenvalue(data).penalty / lifting.penalty,
                      4,
                      1e-9);

          // The lifting term is (2/m) times the integrals of both jumps.
          FullMatrix<double> term(data.JxW.size(), data.JxW.size());
          lifting.lifting.Tmmult(term, lifting.lifting);
          for (unsigned int p = 0; p < term.m(); ++p)
            for (unsigned int q = 0; q < term.n(); ++q)
              EXPECT_NEAR(term(p, q) * m / (data.JxW[p] * data.JxW[q]),
                          2,
                          1e-9);
        }
    }
  } // namespace

  TEST(Nitsche, IdentitiesOnTriangles)
  {
    check_identities<2>({0.8, 0.37});
  }

  TEST(Nitsche, IdentitiesOnTetrahedra)
  {
    check_identities<3>({0.8, 0.37, -0.29});
  }

  TEST(Nitsche, EigenvalueOnAlignedHexahedraIsKnown)
  {
    // On a slab, the normal derivative of a Q1 function is constant across it,
    // so the P1 formula holds.
    for (const double thickness : {0.5, 1e-4, 1e-10})
      {
        const Parameters parameters =
          parse(flat_interface({1, 0, 0}, thickness, 1e-12) +
                Input{"Mesh/Subdivisions = 1"});
        const Stages<3> stages(parameters, MPI_COMM_SELF);
        PatchValues<3>  values(stages.space, parameters);
        values.reinit(stages.cut_mesh.patches.at(0));
        EXPECT_NEAR(Nitsche::eigenvalue(values.data).penalty *
                      (thickness / 1e-12 + 1 - thickness),
                    4,
                    1e-5);
      }
  }
} // namespace Kerf
