#include <kerf/base/communication.h>

#include <limits>
#include <optional>

namespace Kerf
{
  void
  collectively(const MPI_Comm communicator, const std::function<void()> &work)
  {
    std::vector<char> report;
    try
      {
        work();
      }
    catch (const Error &error)
      {
        const std::string message = error.what();
        report.push_back(static_cast<char>(error.status));
        report.insert(report.end(), message.begin(), message.end());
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
    throw Error(static_cast<ExitStatus>(report[0]),
                {report.begin() + 1, report.end()});
  }

  Mail<char>
  deliver_bytes(const MPI_Comm communicator, const Mail<char> &outgoing)
  {
    const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(communicator);
    if (n_ranks == 1)
      return outgoing;

    std::vector<int> send_sizes(n_ranks), receive_sizes(n_ranks);
    for (const auto &[rank, data] : outgoing)
      {
        AssertThrow(data.size() <= std::numeric_limits<int>::max(),
                    ExcMessage("A message between ranks exceeds 2 GB."));
        send_sizes[rank] = static_cast<int>(data.size());
      }
    MPI_Alltoall(send_sizes.data(),
                 1,
                 MPI_INT,
                 receive_sizes.data(),
                 1,
                 MPI_INT,
                 communicator);

    constexpr int            tag = 7001;
    Mail<char>               incoming;
    std::vector<MPI_Request> requests;
    for (unsigned int rank = 0; rank < n_ranks; ++rank)
      {
        const int peer = static_cast<int>(rank);
        if (receive_sizes[rank] > 0)
          {
            incoming[rank].resize(receive_sizes[rank]);
            MPI_Irecv(incoming[rank].data(),
                      receive_sizes[rank],
                      MPI_BYTE,
                      peer,
                      tag,
                      communicator,
                      &requests.emplace_back());
          }
        if (send_sizes[rank] > 0)
          MPI_Isend(outgoing.at(rank).data(),
                    send_sizes[rank],
                    MPI_BYTE,
                    peer,
                    tag,
                    communicator,
                    &requests.emplace_back());
      }
    MPI_Waitall(static_cast<int>(requests.size()),
                requests.data(),
                MPI_STATUSES_IGNORE);
    return incoming;
  }

  void
  sum_in_place(const MPI_Comm communicator, std::vector<double> &values)
  {
    MPI_Allreduce(MPI_IN_PLACE,
                  values.data(),
                  static_cast<int>(values.size()),
                  MPI_DOUBLE,
                  MPI_SUM,
                  communicator);
  }

  bool
  on_any_rank(const MPI_Comm communicator, const bool condition)
  {
    return Utilities::MPI::max(condition ? 1U : 0U, communicator) != 0;
  }
} // namespace Kerf
