#ifndef kerf_tests_unit_support_h
#define kerf_tests_unit_support_h

#include <kerf/backends/linear/assembly.h>
#include <kerf/backends/linear/dirichlet_values.h>
#include <kerf/base/text.h>
#include <kerf/kerf.h>
#include <kerf/model/parameters.h>
#include <kerf/solvers/equations/constrained_system.h>

#include <gtest/gtest.h>

#include <iomanip>

namespace Kerf
{
  /** Settings in the form of --set. Later ones override earlier ones. */
  struct Input
  {
    Input(const std::initializer_list<std::string> settings)
      : lines(settings)
    {
    }

    Input
    operator+(const Input &other) const;

    std::vector<std::string> lines;
  };

  /** One setting, with numbers to full precision. */
  template <typename... Parts>
  std::string
  setting(const Parts &...parts)
  {
    return concatenate(std::setprecision(17), parts...);
  }

  /** The four Nitsche variants, and the three that the paper compares. */
  inline const std::string all_variants =
    "Discretization/Method = {ghost penalty | eigenvalue | lifting | hansbo}";
  inline const std::string paper_variants =
    "Discretization/Method = {eigenvalue | lifting | ghost penalty}";
  inline const std::string both_shapes =
    "Mesh/Cell shape = {hypercube | simplex}";

  /** The columns of results.csv and the quantities of details.csv. */
  using Results = std::map<std::string, double>;

  /** Input paths are relative to the tests' folder. The line "include FILE"
   * reads a file there. */
  Parameters
  parse(const Input &input);

  Results
  solve(const Input &input);

  /** For the tests that need the solution at points. */
  Problem
  problem_of(const Input &input);

  /** Random points of the unit box, and some of its vertices and faces. */
  std::vector<Position>
  test_points(unsigned int dim);

  /** Call @p check for each run of a sweep, in order, with the swept values in
   * any failure message. */
  void
  solve_each(const Input                                &input,
             const std::function<void(const Results &)> &check);

  void
  for_each_run(const Input                                   &input,
               const std::function<void(const Parameters &)> &visit);

  /** Both errors are at round-off, for data of size one. */
  void
  expect_exact(const Results &results);

  /** Halving the cells, which @p input leaves to be refined, gives the orders p
   * + 1 and p for the @p degree p. */
  void
  expect_optimal_order(const Input &input,
                       unsigned int coarse_refinements,
                       unsigned int degree = 1);

  /** The message of the Error that @p work throws, or "no error". */
  std::string
  error_message(const std::function<void()> &work);

  inline testing::AssertionResult
  contains(const std::string &text, const std::string &part)
  {
    return testing::IsSubstring("part", "text", part, text);
  }

  /** A file with the given bytes, in a folder of this process that is removed
   * at exit. */
  std::filesystem::path
  scratch_file(const std::string &name, const std::string &bytes);

  /**
   * Materials a and b, with coefficients @p alpha and 1, on either side of the
   * plane @p normal . x = @p offset, and a piecewise linear solution that also
   * varies along the plane.
   */
  Input
  flat_interface(const std::vector<double> &normal,
                 double                     offset,
                 double                     alpha);

  /** An 8-bit raw image, with unit voxels. */
  Input
  raw_image(
    const std::array<unsigned int, 3>                                  &size,
    const std::function<int(unsigned int, unsigned int, unsigned int)> &value);

  /** The warnings and notes on the input and its geometry, as one text. */
  std::string
  messages(const Input &input);

  /** All that a run prints. */
  std::string
  console_output(const Input &input);

  inline const std::string both_modes =
    "Analysis/Effective conductivity = {periodic | insulated sides}";

  /** Of the random tests. Set KERF_TEST_DRAWS for a longer search. */
  unsigned int
  n_draws();

  /** The first stages of a run, for tests that look inside. */
  template <int dim>
  struct Stages
  {
    explicit Stages(const Parameters &parameters,
                    const MPI_Comm    communicator = MPI_COMM_WORLD)
      : mesh(make_mesh<dim>(parameters.mesh, communicator))
      , cut_mesh(mesh, parameters)
      , space(cut_mesh, true)
      , assembled(assemble_system(space, parameters))
      , components(assembled.matrix)
      , system(assembled,
               components,
               interpolate_dirichlet_values(space, parameters.boundaries))
    {
    }

    BackgroundMesh<dim> mesh;
    CutMesh<dim>        cut_mesh;
    EnrichedSpace<dim>  space;
    AssembledSystem     assembled;
    ConnectedComponents components;
    ConstrainedSystem   system;
  };

  /** Entries between -1 and 1 that depend on @p seed and the global index
   * alone. */
  VectorType
  random_vector(const IndexPartition &partition, unsigned int seed);
} // namespace Kerf

#endif
