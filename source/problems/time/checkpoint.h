#ifndef kerf_problems_time_checkpoint_h
#define kerf_problems_time_checkpoint_h

#include <kerf/lac/index_partition.h>
#include <kerf/model/parameters.h>
#include <kerf/results/result.h>

#include <iosfwd>

namespace Kerf
{
  /**
   * Writes values to a stream, or reads them from it, so that one function can
   * say what a class stores. Each number takes a double, and each list or text
   * starts with its length.
   */
  class CheckpointFile
  {
  public:
    explicit CheckpointFile(std::istream &in)
      : in(&in)
    {
    }

    explicit CheckpointFile(std::ostream &out)
      : out(&out)
    {
    }

    template <typename... Values>
    void
    operator()(Values &...values)
    {
      (transfer(values), ...);
    }

  private:
    void
    transfer_bytes(void *bytes, std::size_t n);

    template <typename Number>
    std::enable_if_t<std::is_arithmetic_v<Number>>
    transfer(Number &number)
    {
      auto value = static_cast<double>(number);
      transfer_bytes(&value, sizeof(value));
      number = static_cast<Number>(value);
    }

    template <typename Value>
    void
    transfer(std::vector<Value> &list)
    {
      std::size_t size = list.size();
      transfer(size);
      list.resize(size);
      for (Value &value : list)
        transfer(value);
    }

    template <typename Value, std::size_t size>
    void
    transfer(std::array<Value, size> &list)
    {
      for (Value &value : list)
        transfer(value);
    }

    template <typename Value>
    void
    transfer(std::optional<Value> &value)
    {
      bool is_set = value.has_value();
      transfer(is_set);
      if (is_set)
        transfer(value ? *value : value.emplace());
      else
        value.reset();
    }

    void
    transfer(std::string &text);

    /** The @p vector must have its size already. */
    void
    transfer(VectorType &vector);

    void
    transfer(Sample &sample);

    void
    transfer(Series &series);

    void
    transfer(Snapshot &snapshot);

    std::istream *in  = nullptr;
    std::ostream *out = nullptr;
  };

  /** Whether a @p directory has a checkpoint that fits the @p parameters of a
   * run. It is not collective. */
  bool
  has_checkpoint(const std::filesystem::path &directory,
                 const CheckpointParameters  &parameters);

  /**
   * The state of a problem in time at its last output time, with a file for
   * each rank. A new state replaces the old one only once all its files are
   * complete. All functions are collective.
   */
  class Checkpoints
  {
  public:
    using Transfer = std::function<void(CheckpointFile &)>;

    /** Refers to the @p parameters. This rank has as many unknowns as the @p
     * model, and the @p method names all else that their order depends on. */
    Checkpoints(const Parameters &parameters,
                const VectorType &model,
                std::string       method);

    /** Store the state at the output time with this @p number, if the
     * parameters ask for states. */
    void
    save(std::size_t number, const Transfer &transfer) const;

    /** Restore the last state if the run is to resume, and return whether there
     * was one. If one is unfit, the @p obstacle says why. */
    bool
    load(const Transfer &transfer, std::string &obstacle) const;

  private:
    std::filesystem::path
    path(std::size_t number) const;

    /** The first lines of a file, with the version of its format. */
    std::string
    header(std::size_t number) const;

    /** Why this rank's file is unfit, or nothing. It is not collective. */
    std::string
    inspect(std::size_t number) const;

    const Parameters  &parameters;
    const MPI_Comm     communicator;
    const unsigned int rank, n_unknowns;
    const std::string  method;
  };
} // namespace Kerf

#endif
