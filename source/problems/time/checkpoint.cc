#include "problems/time/checkpoint.h"

#include <kerf/base/communication.h>

#include <zlib.h>

#include <fstream>

#include "model/time_stops.h"
#include "output/files.h"

namespace Kerf
{
  namespace
  {
    constexpr const char *format_line = "Kerf checkpoint 1\n";

    /** The CRC-32 of the first @p n bytes of a file. */
    double
    crc_of(const std::filesystem::path &path, std::uintmax_t n)
    {
      std::ifstream      in(path, std::ios::binary);
      std::vector<Bytef> buffer(std::size_t(1) << 20);
      uLong              crc = 0;
      while (n > 0 && in.read(reinterpret_cast<char *>(buffer.data()),
                              static_cast<std::streamsize>(
                                std::min<std::uintmax_t>(n, buffer.size()))))
        {
          crc = crc32_z(crc, buffer.data(), in.gcount());
          n -= in.gcount();
        }
      return static_cast<double>(crc);
    }
  } // namespace

  void
  CheckpointFile::transfer_bytes(void *const bytes, const std::size_t n)
  {
    const auto size = static_cast<std::streamsize>(n);
    if (in != nullptr)
      in->read(static_cast<char *>(bytes), size);
    else
      out->write(static_cast<const char *>(bytes), size);
  }

  void
  CheckpointFile::transfer(std::string &text)
  {
    std::size_t size = text.size();
    transfer(size);
    text.resize(size);
    transfer_bytes(text.data(), size);
  }

  void
  CheckpointFile::transfer(VectorType &vector)
  {
    transfer_bytes(vector.begin(),
                   vector.locally_owned_size() * sizeof(double));
  }

  void
  CheckpointFile::transfer(Sample &sample)
  {
    (*this)(sample.material, sample.value, sample.flux);
  }

  void
  CheckpointFile::transfer(Series &series)
  {
    (*this)(series.name, series.values);
  }

  void
  CheckpointFile::transfer(Snapshot &snapshot)
  {
    Slice &slice = snapshot.slice;
    (*this)(snapshot.time,
            slice.axes,
            slice.ranges,
            slice.size,
            slice.position,
            slice.samples,
            slice.voids);
  }

  bool
  has_checkpoint(const std::filesystem::path &directory,
                 const CheckpointParameters  &parameters)
  {
    for (const std::filesystem::path &path :
         checkpoint_files(directory, parameters.stem))
      {
        std::ifstream in(path, std::ios::binary);
        std::string   line;
        if (std::getline(std::getline(in, line), line) &&
            line == "parameters " + parameters.fingerprint)
          return true;
      }
    return false;
  }

  Checkpoints::Checkpoints(const Parameters &parameters,
                           const VectorType &model,
                           std::string       method)
    : parameters(parameters)
    , communicator(model.get_mpi_communicator())
    , rank(Utilities::MPI::this_mpi_process(communicator))
    , n_unknowns(model.locally_owned_size())
    , method(std::move(method))
  {
  }

  std::filesystem::path
  Checkpoints::path(const std::size_t number) const
  {
    return parameters.output_directory /
           concatenate(parameters.checkpoint.value().stem,
                       "-t",
                       number,
                       '.',
                       rank,
                       ".checkpoint");
  }

  std::string
  Checkpoints::header(const std::size_t number) const
  {
    const std::uintmax_t field_bytes =
      rank == 0 && parameters.write_solution ?
        series_bytes(parameters.output_directory,
                     parameters.checkpoint.value().stem,
                     number) :
        0;
    return concatenate(format_line,
                       "parameters ",
                       parameters.checkpoint.value().fingerprint,
                       "\nranks ",
                       Utilities::MPI::n_mpi_processes(communicator),
                       "\nunknowns ",
                       n_unknowns,
                       ' ',
                       method,
                       "\nfields ",
                       field_bytes,
                       '\n');
  }

  void
  Checkpoints::save(const std::size_t number, const Transfer &transfer) const
  {
    if (!parameters.checkpoint)
      return;
    collectively(communicator, [&]() {
      std::error_code ignored;
      std::filesystem::create_directories(parameters.output_directory, ignored);
      write_file(path(number), std::ios::trunc, [&](std::ostream &out) {
        out << header(number);
        CheckpointFile file(out);
        transfer(file);
      });
      double crc =
        crc_of(path(number), std::filesystem::file_size(path(number), ignored));
      write_file(path(number), std::ios::app, [&](std::ostream &out) {
        CheckpointFile file(out);
        file(crc);
      });
    });
    std::error_code ignored;
    std::filesystem::remove(path(number - 1), ignored);
  }

  std::string
  Checkpoints::inspect(const std::size_t number) const
  {
    std::ifstream      in(path(number), std::ios::binary);
    std::istringstream expected(header(number));
    for (const char *const cause :
         {"has another format",
          "comes from other parameters or input files",
          "comes from another number of ranks",
          "comes from another storage or method",
          "has lost some fields of earlier times"})
      {
        std::string line, wanted;
        std::getline(expected, wanted);
        if (!std::getline(in, line))
          return "is incomplete";
        if (line != wanted)
          return cause;
      }

    double               crc = -1;
    const std::streamoff size =
      in.seekg(-std::streamoff(sizeof(crc)), std::ios::end).tellg();
    CheckpointFile file(in);
    file(crc);
    return crc == crc_of(path(number), size) ? "" : "is incomplete";
  }

  bool
  Checkpoints::load(const Transfer &transfer, std::string &obstacle) const
  {
    if (!parameters.checkpoint)
      return false;
    for (std::size_t number = most_output_times;
         number > 0 && parameters.checkpoint->resumes;
         --number)
      if (std::error_code ignored;
          on_any_rank(communicator,
                      std::filesystem::exists(path(number), ignored)))
        {
          const std::string flaw = inspect(number);
          if (on_any_rank(communicator, !flaw.empty()))
            obstacle = flaw.empty() ? "is incomplete" : flaw;
          else
            {
              std::ifstream in(path(number), std::ios::binary);
              in.seekg(static_cast<std::streamoff>(header(number).size()));
              CheckpointFile file(in);
              transfer(file);
              return true;
            }
        }

    // The fields that belong to any such state are about to be replaced.
    collectively(communicator, [&]() {
      if (rank == 0)
        remove_checkpoints(parameters.output_directory,
                           parameters.checkpoint->stem);
    });
    return false;
  }
} // namespace Kerf
