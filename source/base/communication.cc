#include <kerf/base/communication.h>

#include <deal.II/base/mpi_consensus_algorithms.h>

#include <limits>
#include <numeric>
#include <optional>

namespace Kerf
{
  namespace
  {
    /**
     * Buffers for the lists that will arrive. Only the sizes go through the
     * consensus algorithm, which would copy the lists twice, and takes none
     * over 2 GB.
     */
    Mail<char>
    make_room(const MPI_Comm communicator, const Mail<char> &outgoing)
    {
      const unsigned int own = Utilities::MPI::this_mpi_process(communicator);
      Mail<char>         incoming;
      std::vector<unsigned int> targets;
      for (const auto &[rank, data] : outgoing)
        if (!data.empty() && rank == own)
          incoming[own].resize(data.size());
        else if (!data.empty())
          targets.push_back(rank);

      Utilities::MPI::ConsensusAlgorithms::selector<std::size_t>(
        targets,
        [&](const unsigned int target) { return outgoing.at(target).size(); },
        [&](const unsigned int source, const std::size_t &size) {
          incoming[source].resize(size);
        },
        communicator);
      return incoming;
    }
  } // namespace

  Error
  as_error(const std::exception &exception)
  {
    if (dynamic_cast<const std::bad_alloc *>(&exception) != nullptr ||
        dynamic_cast<const StandardExceptions::ExcOutOfMemory *>(&exception) !=
          nullptr)
      return {ExitStatus::failure,
              "Out of memory. Use a coarser mesh, a crop of the image, or more "
              "machines."};
    return failure_error("An internal check failed: ", exception.what());
  }

  void
  collectively(const MPI_Comm communicator, const std::function<void()> &work)
  {
    std::vector<char> report;
    const auto        record = [&](const Error &error) {
      const std::string message = error.what();
      report                    = {static_cast<char>(error.status),
                                   static_cast<char>(error.is_indefinite)};
      report.insert(report.end(), message.begin(), message.end());
    };
    try
      {
        work();
      }
    catch (const Error &error)
      {
        record(error);
      }
    catch (const std::exception &exception)
      {
        record(as_error(exception));
      }

    const unsigned int rank = Utilities::MPI::this_mpi_process(communicator);
    const unsigned int first =
      Utilities::MPI::min(report.empty() ? numbers::invalid_unsigned_int : rank,
                          communicator);
    if (first == numbers::invalid_unsigned_int)
      return;

    if (rank != first)
      report.clear();
    report = join_all(communicator, report);
    Error error(static_cast<ExitStatus>(report[0]),
                {report.begin() + 2, report.end()});
    error.is_indefinite = report[1] != 0;
    throw Error(error);
  }

  Mail<char>
  deliver_bytes(const MPI_Comm communicator, const Mail<char> &outgoing)
  {
    if (Utilities::MPI::n_mpi_processes(communicator) == 1)
      return outgoing;

    // MPI counts in ints, so a long list goes in parts. They arrive in order.
    const auto for_each_part = [](const std::size_t size, const auto &post) {
      constexpr std::size_t max_part = 1 << 30;
      for (std::size_t done = 0; done < size; done += max_part)
        post(done,
             static_cast<int>(std::min(size - done, std::size_t(max_part))));
    };
    constexpr int tag = 7001;

    Mail<char>               incoming = make_room(communicator, outgoing);
    std::vector<MPI_Request> requests;
    for (auto &letter : incoming)
      for_each_part(letter.second.size(),
                    [&](const std::size_t start, const int size) {
                      MPI_Irecv(letter.second.data() + start,
                                size,
                                MPI_BYTE,
                                static_cast<int>(letter.first),
                                tag,
                                communicator,
                                &requests.emplace_back());
                    });
    for (const auto &letter : outgoing)
      for_each_part(letter.second.size(),
                    [&](const std::size_t start, const int size) {
                      MPI_Isend(letter.second.data() + start,
                                size,
                                MPI_BYTE,
                                static_cast<int>(letter.first),
                                tag,
                                communicator,
                                &requests.emplace_back());
                    });
    MPI_Waitall(static_cast<int>(requests.size()),
                requests.data(),
                MPI_STATUSES_IGNORE);
    return incoming;
  }

  void
  join_all_bytes(const MPI_Comm                            communicator,
                 const void *const                         items,
                 const std::size_t                         n,
                 const std::size_t                         size,
                 const std::function<void *(std::size_t)> &allocate)
  {
    const unsigned long long        own = n;
    std::vector<unsigned long long> lengths(
      Utilities::MPI::n_mpi_processes(communicator));
    MPI_Allgather(&own,
                  1,
                  MPI_UNSIGNED_LONG_LONG,
                  lengths.data(),
                  1,
                  MPI_UNSIGNED_LONG_LONG,
                  communicator);
    const std::uint64_t total =
      std::accumulate(lengths.begin(), lengths.end(), std::uint64_t(0));
    if (total > std::numeric_limits<int>::max())
      throw failure_error("A list for all ranks has over 2e9 entries, which is "
                          "more than MPI takes.");

    const std::vector<int> counts(lengths.begin(), lengths.end());
    std::vector<int>       starts(counts.size());
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
    MPI_Datatype item = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(static_cast<int>(size), MPI_BYTE, &item);
    MPI_Type_commit(&item);
    const int status = MPI_Allgatherv(items,
                                      static_cast<int>(n),
                                      item,
                                      allocate(total),
                                      counts.data(),
                                      starts.data(),
                                      item,
                                      communicator);
    MPI_Type_free(&item);
    AssertThrowMPI(status);
  }

  void
  sum_in_place(const MPI_Comm communicator, std::vector<double> &values)
  {
    Utilities::MPI::sum(values, communicator, values);
  }

  bool
  on_any_rank(const MPI_Comm communicator, const bool condition)
  {
    return Utilities::MPI::max(condition ? 1U : 0U, communicator) != 0;
  }
} // namespace Kerf
