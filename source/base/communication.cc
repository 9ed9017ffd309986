#include <kerf/base/communication.h>

#include <limits>
#include <optional>

namespace Kerf
{
  Error
  as_error(const std::exception &exception)
  {
    if (dynamic_cast<const std::bad_alloc *>(&exception) != nullptr ||
        dynamic_cast<const StandardExceptions::ExcOutOfMemory *>(&exception) !=
          nullptr)
      return {ExitStatus::failure,
              "Out of memory. Use a coarser mesh, a crop of the image, or more "
              "machines."};
    return {ExitStatus::failure,
            concatenate("An internal check failed: ", exception.what())};
  }

  void
  collectively(const MPI_Comm communicator, const std::function<void()> &work)
  {
    std::vector<char> report;
    const auto        record = [&](const Error &error) {
      const std::string message = error.what();
      report.push_back(static_cast<char>(error.status));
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
    throw Error(static_cast<ExitStatus>(report[0]),
                {report.begin() + 1, report.end()});
  }

  Mail<char>
  deliver_bytes(const MPI_Comm communicator, const Mail<char> &outgoing)
  {
    const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(communicator);
    if (n_ranks == 1)
      return outgoing;

    std::vector<unsigned long long> send_sizes(n_ranks), receive_sizes(n_ranks);
    for (const auto &[rank, data] : outgoing)
      send_sizes[rank] = data.size();
    MPI_Alltoall(send_sizes.data(),
                 1,
                 MPI_UNSIGNED_LONG_LONG,
                 receive_sizes.data(),
                 1,
                 MPI_UNSIGNED_LONG_LONG,
                 communicator);

    // MPI counts in ints, so a long list goes in parts. They arrive in order.
    constexpr std::uint64_t max_part  = 1 << 30;
    constexpr int           tag       = 7001;
    const auto              part_size = [&](const std::uint64_t rest) {
      return static_cast<int>(std::min(rest, std::uint64_t(max_part)));
    };
    Mail<char>               incoming;
    std::vector<MPI_Request> requests;
    for (unsigned int rank = 0; rank < n_ranks; ++rank)
      {
        const int peer = static_cast<int>(rank);
        if (receive_sizes[rank] > 0)
          incoming[rank].resize(receive_sizes[rank]);
        for (std::uint64_t done = 0; done < receive_sizes[rank];
             done += max_part)
          MPI_Irecv(incoming[rank].data() + done,
                    part_size(receive_sizes[rank] - done),
                    MPI_BYTE,
                    peer,
                    tag,
                    communicator,
                    &requests.emplace_back());
        for (std::uint64_t done = 0; done < send_sizes[rank]; done += max_part)
          MPI_Isend(outgoing.at(rank).data() + done,
                    part_size(send_sizes[rank] - done),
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
