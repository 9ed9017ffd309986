// Kerf with one more term: -div(alpha grad u) + a u = f.

#include <kerf/model/extensions.h>
#include <kerf/physics/shape_values.h>
#include <kerf/run/command_line.h>

#include <deal.II/base/mpi.h>

namespace
{
  /** (a u, v) */
  class Absorption : public Kerf::VolumeTermOfAnyDimension<Absorption>
  {
  public:
    std::vector<Kerf::Declaration>
    parameters() const override
    {
      return {{"Absorption", "", "The rate a at which u is absorbed."}};
    }

    template <int dim>
    static void
    add(const Kerf::MaterialParameters &material,
        const Kerf::ShapeValues<dim>   &shapes,
        Integrals                      &integrals)
    {
      std::vector<double> a;
      material.term_values.at("Absorption").value_list(shapes.points, a);
      for (unsigned int q = 0; q < shapes.n_points(); ++q)
        for (unsigned int i = 0; i < shapes.n_dofs; ++i)
          for (unsigned int j = 0; j < shapes.n_dofs; ++j)
            integrals.matrix(i, j) +=
              a[q] * shapes.value(i, q) * shapes.value(j, q) * shapes.JxW[q];
    }
  };

  const Kerf::Registration<Absorption> absorption("absorption",
                                                  "A sink in proportion to u.");
} // namespace

int
main(int argc, char *argv[])
{
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  return static_cast<int>(Kerf::run_command_line(arguments, MPI_COMM_WORLD));
}
