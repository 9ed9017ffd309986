// The peer for scans in contrib/benchmark: voxel finite volumes with hypre's CG
// and BoomerAMG, on one core. It takes a parameter file with insulated sides,
// and prints k along each of its Directions, the seconds and the peak memory.

#include <kerf/base/memory.h>
#include <kerf/input/parameter_file.h>
#include <kerf/input/settings.h>

#include <deal.II/base/mpi.h>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

#include <iomanip>
#include <iostream>
#include <numeric>

#include "backends/voxels/voxel_networks.h"


using namespace Kerf;

namespace
{
  /** The equations of the conducting voxels of a network whose axis is driven.
   */
  class VoxelSystem
  {
  public:
    explicit VoxelSystem(const LatticeNetwork<double> &network)
      : network(network)
      , brick(network.brick)
      , potential(network.uniform_potential())
      , numbers(brick.n_entries, -1)
    {
      for (unsigned int z = 0; z < brick.size[2]; ++z)
        for (unsigned int y = 0; y < brick.size[1]; ++y)
          for (std::size_t i = brick.index(0, y, z), end = i + brick.size[0];
               i < end;
               ++i)
            if (diagonal(i) > 0)
              {
                numbers[i] = static_cast<HYPRE_BigInt>(points.size());
                points.push_back(i);
              }
    }

    /** Returns the energy. */
    double
    solve()
    {
      std::vector<double> residual(brick.n_entries);
      network.residual_and_energy(potential, residual);
      std::vector<double> values(points.size());
      HYPRE_IJMatrix      matrix     = make_matrix();
      HYPRE_IJVector      correction = make_vector(values);
      std::transform(points.begin(),
                     points.end(),
                     values.begin(),
                     [&](const std::size_t i) { return residual[i]; });
      HYPRE_IJVector rhs = make_vector(values);

      run_cg(matrix, rhs, correction);
      HYPRE_IJVectorGetValues(correction, size(), nullptr, values.data());
      for (std::size_t row = 0; row < points.size(); ++row)
        potential[points[row]] += values[row];
      HYPRE_IJMatrixDestroy(matrix);
      HYPRE_IJVectorDestroy(rhs);
      HYPRE_IJVectorDestroy(correction);
      return network.residual_and_energy(potential, residual);
    }

  private:
    HYPRE_Int
    size() const
    {
      return static_cast<HYPRE_Int>(points.size());
    }

    double
    diagonal(const std::size_t i) const
    {
      double sum = 0;
      for (unsigned int a = 0; a < 3; ++a)
        sum += network.links[a][i] + network.links[a][i - brick.stride[a]];
      return sum;
    }

    HYPRE_IJMatrix
    make_matrix() const
    {
      HYPRE_IJMatrix matrix = nullptr;
      HYPRE_IJMatrixCreate(
        MPI_COMM_SELF, 0, size() - 1, 0, size() - 1, &matrix);
      HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
      const std::vector<HYPRE_Int> most(points.size(), 7), none(points.size());
      HYPRE_IJMatrixSetDiagOffdSizes(matrix, most.data(), none.data());
      HYPRE_IJMatrixInitialize(matrix);
      for (HYPRE_BigInt row = 0; row < size(); ++row)
        {
          // The shift keeps a closed pore from being singular.
          constexpr double            shift   = 1e-12;
          const std::size_t           i       = points[row];
          std::array<HYPRE_BigInt, 7> columns = {{row}};
          std::array<double, 7>       entries = {{(1 + shift) * diagonal(i)}};
          HYPRE_Int                   n       = 1;
          for (unsigned int a = 0; a < 3; ++a)
            for (const std::size_t other :
                 {i - brick.stride[a], i + brick.stride[a]})
              if (numbers[other] >= 0)
                {
                  columns[n]   = numbers[other];
                  entries[n++] = -network.links[a][std::min(i, other)];
                }
          HYPRE_IJMatrixSetValues(
            matrix, 1, &n, &row, columns.data(), entries.data());
        }
      HYPRE_IJMatrixAssemble(matrix);
      return matrix;
    }

    HYPRE_IJVector
    make_vector(const std::vector<double> &values) const
    {
      HYPRE_IJVector vector = nullptr;
      HYPRE_IJVectorCreate(MPI_COMM_SELF, 0, size() - 1, &vector);
      HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
      HYPRE_IJVectorInitialize(vector);
      HYPRE_IJVectorSetValues(vector, size(), nullptr, values.data());
      HYPRE_IJVectorAssemble(vector);
      return vector;
    }

    /** With the settings of Kerf's own BoomerAMG in 3D. The tolerance gives k
     * about five digits. */
    static void
    run_cg(HYPRE_IJMatrix matrix, HYPRE_IJVector rhs, HYPRE_IJVector solution)
    {
      HYPRE_ParCSRMatrix a = nullptr;
      HYPRE_ParVector    b = nullptr, x = nullptr;
      HYPRE_IJMatrixGetObject(matrix, reinterpret_cast<void **>(&a));
      HYPRE_IJVectorGetObject(rhs, reinterpret_cast<void **>(&b));
      HYPRE_IJVectorGetObject(solution, reinterpret_cast<void **>(&x));

      // hypre's numbers
      enum : HYPRE_Int
      {
        down       = 1,
        up         = 2,
        forward    = 3,
        backward   = 4,
        extended_i = 6,
        hmis       = 10
      };
      HYPRE_Solver amg = nullptr, cg = nullptr;
      HYPRE_BoomerAMGCreate(&amg);
      HYPRE_BoomerAMGSetTol(amg, 0);
      HYPRE_BoomerAMGSetMaxIter(amg, 1);
      HYPRE_BoomerAMGSetStrongThreshold(amg, 0.25);
      HYPRE_BoomerAMGSetCoarsenType(amg, hmis);
      HYPRE_BoomerAMGSetAggNumLevels(amg, 1);
      HYPRE_BoomerAMGSetInterpType(amg, extended_i);
      HYPRE_BoomerAMGSetPMaxElmts(amg, 4);
      HYPRE_BoomerAMGSetCycleRelaxType(amg, forward, down);
      HYPRE_BoomerAMGSetCycleRelaxType(amg, backward, up);

      HYPRE_ParCSRPCGCreate(MPI_COMM_SELF, &cg);
      HYPRE_ParCSRPCGSetTol(cg, 1e-2);
      HYPRE_ParCSRPCGSetPrecond(cg,
                                HYPRE_BoomerAMGSolve,
                                HYPRE_BoomerAMGSetup,
                                amg);
      HYPRE_ParCSRPCGSetup(cg, a, b, x);
      AssertThrow(HYPRE_ParCSRPCGSolve(cg, a, b, x) == 0,
                  ExcMessage("hypre has not converged."));
      HYPRE_ParCSRPCGDestroy(cg);
      HYPRE_BoomerAMGDestroy(amg);
    }

    const LatticeNetwork<double> &network;
    const Brick                  &brick;
    std::vector<double>           potential;

    /** The row of each point, and the point of each row. */
    std::vector<HYPRE_BigInt> numbers;
    std::vector<std::size_t>  points;
  };
} // namespace

int
main(int argc, char *argv[])
{
  const std::vector<std::string>                 files(argv + 1, argv + argc);
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  HYPRE_Init();
  InputCache cache;
  cache.packs_images         = true;
  std::vector<Entry> entries = read_parameter_file(files.at(0));
  for (const char *const line :
       {"Discretization/Backend = finite volumes", "Mesh/Storage = automatic"})
    entries.push_back(parse_setting(line, {}));
  const Parameters parameters(Settings(entries), cache);

  const double           start = MPI_Wtime();
  const VoxelMedium      medium(parameters);
  LatticeNetwork<double> network =
    make_face_network<double>(medium, MPI_COMM_SELF);
  const double volume =
    medium.cell_volume() * medium.size[0] * medium.size[1] * medium.size[2];
  for (const unsigned int d : parameters.axes())
    {
      network.drive(d);
      const double length = medium.size[d] * medium.widths[d];
      std::cout << "k_"
                << "xyz"[d] << "xyz"[d] << ' ' << std::setprecision(8)
                << medium.unit * VoxelSystem(network).solve() * length *
                     length / volume
                << '\n';
    }
  std::cout << "seconds " << MPI_Wtime() - start << "\npeak_memory_mb "
            << peak_memory_megabytes(MPI_COMM_SELF) << '\n';
}
