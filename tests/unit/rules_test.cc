#include <kerf/base/parallel_loop.h>
#include <kerf/base/ragged_array.h>
#include <kerf/solvers/multigrid/colored_gauss_seidel.h>

#include <deal.II/base/multithread_info.h>

#include "support.h"

// Suite Rules: ranks 1 3, small

namespace Kerf
{
  TEST(Rules, KeptProductsServeOneVectorInOneOrder)
  {
    const Parameters     parameters = parse(flat_interface({1, 0.3}, 0.4, 10));
    const Stages<2>      stages(parameters);
    const StencilMatrix &A = stages.system.matrix;
    const ColoredGaussSeidel relaxation(A, {});
    VectorType x = random_vector(A.range, 1), other = x, b = x, product = x;

    EXPECT_THROW(relaxation.sweep(x, b, Sweep::backward), ExceptionBase);
    relaxation.sweep(x, b, Sweep::forward);
    EXPECT_THROW(relaxation.multiply_relaxed(product, x), ExceptionBase);
    EXPECT_THROW(relaxation.sweep(other, b, Sweep::backward), ExceptionBase);
    relaxation.sweep(x, b, Sweep::backward);
    EXPECT_THROW(relaxation.multiply_relaxed(product, other), ExceptionBase);
    relaxation.multiply_relaxed(product, x);
#ifdef DEBUG
    x *= 2;
    EXPECT_THROW(relaxation.multiply_relaxed(product, x), ExceptionBase);
#endif
  }

  TEST(Rules, ExcerptsAndClearedMatricesHaveNoRows)
  {
    const Parameters parameters = parse({"Dimension = 2"});
    StencilMatrix    whole = Stages<2>(parameters).assembled.matrix, excerpt;
    EXPECT_TRUE(whole.has_all_rows());
    excerpt.append_run(whole, whole.runs[0]);
    whole.clear_rows();
    for (const StencilMatrix *const matrix : {&whole, &excerpt})
      {
        EXPECT_FALSE(matrix->has_all_rows());
#ifdef DEBUG
        deal_II_exceptions::disable_abort_on_exception();
        EXPECT_THROW(matrix->row(0), ExceptionBase);
#endif
      }
  }

  TEST(Rules, ASystemThatOwnsItsMatrixGivesTheSameRightHandSide)
  {
    const Parameters parameters = parse(flat_interface({1, 0.3}, 0.4, 10));
    const Stages<2>  stages(parameters);
    const ConstrainedSystem owner(AssembledSystem(stages.assembled),
                                  stages.system.dirichlet);
    EXPECT_LT(owner.assembled().matrix.n_nonzero_elements(),
              stages.assembled.matrix.n_nonzero_elements());

    VectorType   difference = owner.make_rhs(owner.assembled().rhs);
    const double size       = difference.l2_norm();
    difference -= stages.system.make_rhs(stages.assembled.rhs);
    EXPECT_LT(difference.l2_norm(), 1e-14 * size);
  }

  TEST(Rules, ThreadsStoreInOrderAndReportTheFirstError)
  {
    // The tests' own limit of one thread would override the one below.
    const char *const limit = std::getenv("DEAL_II_NUM_THREADS");
    const std::string saved = limit != nullptr ? limit : "";
    unsetenv("DEAL_II_NUM_THREADS");
    MultithreadInfo::set_thread_limit(3);

    std::vector<std::size_t> ends, expected;
    const auto work = [&](const std::size_t begin, const std::size_t end) {
      if (begin >= 700)
        throw input_error("at ", begin);
      return [&ends, end]() { ends.push_back(end); };
    };
    EXPECT_EQ(error_message([&]() { parallel_loop(5000, 7, work); }), "at 700");
    parallel_loop(0, 7, work);
    parallel_loop(3, 7, work);
    for (std::size_t end = 7; end <= 700; end += 7)
      expected.push_back(end);
    expected.push_back(3);
    EXPECT_EQ(ends, expected);

    if (!saved.empty())
      setenv("DEAL_II_NUM_THREADS", saved.c_str(), 1);
    MultithreadInfo::set_thread_limit(1);
  }

  TEST(Rules, MailReachesItsRanksInAnyPattern)
  {
    const unsigned int own = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD),
                       n_ranks =
                         Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
    for (unsigned int round = 0; round < 100; ++round)
      {
        const auto letter = [&](const unsigned int from,
                                const unsigned int to) {
          return std::vector<unsigned int>((round / (1 + from) + to) % 3,
                                           100 * round + 10 * from + to);
        };
        Mail<unsigned int> outgoing, expected;
        for (unsigned int rank = 0; rank < n_ranks; ++rank)
          {
            outgoing[rank] = letter(own, rank);
            if (!letter(rank, own).empty())
              expected[rank] = letter(rank, own);
          }
        EXPECT_EQ(deliver(MPI_COMM_WORLD, outgoing), expected);
      }
  }

  TEST(Rules, GatheredListsKeepTheOrderOfTheirItems)
  {
    const auto lists = RaggedArray<char>::gather(4, [](const auto &add) {
      add(2, 'a');
      add(0, 'b');
      add(2, 'c');
    });
    EXPECT_EQ(lists.entries, (std::vector<char>{'b', 'a', 'c'}));
    EXPECT_EQ(lists.offsets, (std::vector<std::size_t>{0, 1, 1, 3, 3}));
  }
} // namespace Kerf
