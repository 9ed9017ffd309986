#ifndef kerf_base_communication_h
#define kerf_base_communication_h

#include <kerf/base/exceptions.h>

#include <deal.II/base/mpi.h>

#include <cstring>
#include <map>
#include <type_traits>
#include <vector>

namespace Kerf
{
  /** What to tell the user of an exception that is no Error, such as a lack of
   * memory. */
  Error
  as_error(const std::exception &exception);

  /**
   * Run @p work, which must not communicate, on every rank. If it throws on any
   * rank, all ranks throw the Error of the lowest such rank.
   */
  void
  collectively(MPI_Comm communicator, const std::function<void()> &work);

  /** Lists of plain values, by the rank they go to or come from. */
  template <typename T>
  using Mail = std::map<unsigned int, std::vector<T>>;

  /** The untyped core of deliver(). */
  Mail<char>
  deliver_bytes(MPI_Comm communicator, const Mail<char> &outgoing);

  /** Send each list to its rank, which may be the sender itself. Collective. */
  template <typename T>
  Mail<T>
  deliver(const MPI_Comm communicator, const Mail<T> &outgoing)
  {
    static_assert(std::is_trivially_copyable_v<T>);
    Mail<char> bytes;
    for (const auto &[rank, items] : outgoing)
      if (!items.empty())
        {
          bytes[rank].resize(items.size() * sizeof(T));
          std::memcpy(bytes[rank].data(),
                      items.data(),
                      items.size() * sizeof(T));
        }

    Mail<T> incoming;
    for (const auto &[rank, data] : deliver_bytes(communicator, bytes))
      {
        incoming[rank].resize(data.size() / sizeof(T));
        std::memcpy(incoming[rank].data(), data.data(), data.size());
      }
    return incoming;
  }

  /**
   * Put questions to other ranks. There, <tt>answer(question, answers)</tt>
   * appends any number of values to the reply. Collective.
   */
  template <typename Answer, typename Question, typename Function>
  Mail<Answer>
  ask(const MPI_Comm        communicator,
      const Mail<Question> &questions,
      const Function       &answer)
  {
    Mail<Answer> replies;
    for (const auto &[rank, list] : deliver(communicator, questions))
      {
        auto &reply = replies[rank];
        for (const Question &question : list)
          answer(question, reply);
      }
    return deliver(communicator, replies);
  }

  /** The untyped core of join_all(), for @p n items of @p size bytes. It calls
   * <tt>allocate(total)</tt> for the place of all items. */
  void
  join_all_bytes(MPI_Comm                                  communicator,
                 const void                               *items,
                 std::size_t                               n,
                 std::size_t                               size,
                 const std::function<void *(std::size_t)> &allocate);

  /** The lists of all ranks, joined in rank order, on every rank. */
  template <typename T>
  std::vector<T>
  join_all(const MPI_Comm communicator, const std::vector<T> &items)
  {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<T> all;
    join_all_bytes(communicator,
                   items.data(),
                   items.size(),
                   sizeof(T),
                   [&](const std::size_t total) {
                     all.resize(total);
                     return all.data();
                   });
    return all;
  }

  /** Replace each entry by its sum over all ranks. */
  void
  sum_in_place(MPI_Comm communicator, std::vector<double> &values);

  /** Whether @p condition holds on any rank. */
  bool
  on_any_rank(MPI_Comm communicator, bool condition);
} // namespace Kerf

#endif
