#include <kerf/base/communication.h>
#include <kerf/lac/sparse_cholesky.h>

#include <cholmod.h>
#include <unistd.h>

namespace Kerf
{
  namespace
  {
    struct Triplet
    {
      GlobalIndex row, column;
      double      value;
    };
  } // namespace

  struct SparseCholesky::Factorization
  {
    Factorization()
    {
      cholmod_l_start(&common);
      common.print    = 0;
      common.final_ll = 1; // LDL' would accept an indefinite matrix
      common.quick_return_if_not_posdef = 1;
    }

    Factorization(const Factorization &) = delete;
    Factorization &
    operator=(const Factorization &) = delete;

    ~Factorization()
    {
      cholmod_l_free_factor(&factor, &common);
      cholmod_l_finish(&common);
    }

    /** Factorize the lower triangle, given in order of rows, scaled to a unit
     * diagonal. */
    void
    compute(const Mail<Triplet> &parts,
            const GlobalIndex    n,
            double               shift,
            const double         max_flops)
    {
      using Index = SuiteSparse_long;
      scaling.resize(n);
      std::vector<Index>  starts(n + 1, 0), indices;
      std::vector<double> values;
      for (const auto &[rank, triplets] : parts)
        for (const Triplet &t : triplets)
          if (t.row == t.column)
            scaling[t.row] = 1 / std::sqrt(t.value);
      for (const auto &[rank, triplets] : parts)
        for (const Triplet &t : triplets)
          {
            indices.push_back(t.column);
            values.push_back(scaling[t.row] * t.value * scaling[t.column]);
            starts[t.row + 1] = static_cast<Index>(values.size());
          }

      cholmod_sparse matrix{n,
                            n,
                            values.size(),
                            starts.data(),
                            indices.data(),
                            nullptr,
                            values.data(),
                            nullptr,
                            /*upper*/ 1,
                            CHOLMOD_LONG,
                            CHOLMOD_REAL,
                            CHOLMOD_DOUBLE,
                            /*sorted*/ 0,
                            /*packed*/ 1};
      factor = cholmod_l_analyze(&matrix, &common);
      if (factor != nullptr && common.fl > max_flops)
        {
          cholmod_l_free_factor(&factor, &common);
          return;
        }
      const double bytes = (sizeof(double) + sizeof(int)) * common.lnz;
      if (factor == nullptr || bytes > double(sysconf(_SC_PHYS_PAGES)) *
                                         double(sysconf(_SC_PAGE_SIZE)))
        throw input_error("A direct solve for ",
                          n,
                          " unknowns needs about ",
                          std::ceil(bytes / 1e9),
                          " GB, more than this machine has. Use an iterative "
                          "method, or more multigrid levels.");

      // Round-off can make a nearly singular matrix fail. A matrix that needs a
      // shift in the first half of its diagonal's digits is truly indefinite.
      constexpr double least_shift = 1e-14, max_shift = 1e-7;
      for (; shift < max_shift; shift = std::max(100 * shift, least_shift))
        {
          double beta[2] = {shift, 0};
          cholmod_l_factorize_p(&matrix, beta, nullptr, 0, factor, &common);
          if (common.status < CHOLMOD_OK)
            throw failure_error(
              "The sparse Cholesky factorization ran out of memory.");
          if (common.status != CHOLMOD_NOT_POSDEF)
            return;
        }
      throw indefinite_matrix_error("its Cholesky factorization met a negative "
                                    "pivot, so no residual was computed.");
    }

    void
    solve(std::vector<double> &x)
    {
      for (std::size_t i = 0; i < x.size(); ++i)
        x[i] *= scaling[i];
      cholmod_dense  rhs{x.size(),
                        1,
                        x.size(),
                        x.size(),
                        x.data(),
                        nullptr,
                        CHOLMOD_REAL,
                        CHOLMOD_DOUBLE};
      cholmod_dense *solution =
        cholmod_l_solve(CHOLMOD_A, factor, &rhs, &common);
      if (solution == nullptr)
        throw std::bad_alloc();
      for (std::size_t i = 0; i < x.size(); ++i)
        x[i] = scaling[i] * static_cast<const double *>(solution->x)[i];
      cholmod_l_free_dense(&solution, &common);
    }

    cholmod_common      common{};
    cholmod_factor     *factor = nullptr;
    std::vector<double> scaling;
  };

  SparseCholesky::SparseCholesky(const StencilMatrix &matrix,
                                 const double         shift,
                                 const double         max_flops)
    : partition(matrix.range)
  {
    check_diagonal(matrix);
    for (std::size_t rank = 0; rank + 1 < partition.starts.size(); ++rank)
      {
        offsets.push_back(static_cast<int>(partition.starts[rank]));
        counts.push_back(static_cast<int>(partition.starts[rank + 1] -
                                          partition.starts[rank]));
      }

    Mail<Triplet> parts;
    SparseRow     entries;
    for (unsigned int i = 0; i < partition.n_owned; ++i)
      {
        matrix.copy_row(i, entries);
        for (const auto &[column, value] : entries)
          if (column <= partition.first + i)
            parts[0].push_back({partition.first + i, column, value});
      }
    if (counts.size() > 1)
      parts = deliver(partition.communicator, parts);

    collectively(partition.communicator, [&]() {
      if (!parts.empty())
        {
          factorization = std::make_unique<Factorization>();
          factorization->compute(parts, partition.size(), shift, max_flops);
        }
    });
  }

  SparseCholesky::~SparseCholesky() = default;

  bool
  SparseCholesky::is_affordable() const
  {
    return !factorization || factorization->factor != nullptr;
  }

  void
  SparseCholesky::vmult(VectorType &dst, const VectorType &src) const
  {
    Assert(is_affordable(), ExcNotInitialized());
    std::vector<double> all(factorization ? partition.size() : 0);
    const int           n_owned = static_cast<int>(partition.n_owned);
    MPI_Gatherv(src.begin(),
                n_owned,
                MPI_DOUBLE,
                all.data(),
                counts.data(),
                offsets.data(),
                MPI_DOUBLE,
                0,
                partition.communicator);
    if (factorization)
      factorization->solve(all);
    MPI_Scatterv(all.data(),
                 counts.data(),
                 offsets.data(),
                 MPI_DOUBLE,
                 dst.begin(),
                 n_owned,
                 MPI_DOUBLE,
                 0,
                 partition.communicator);
  }
} // namespace Kerf
