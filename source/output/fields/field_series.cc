#include "output/fields/field_series.h"

#include <kerf/base/communication.h>

#include <iomanip>

#include "output/files.h"
#include "output/html.h"

namespace Kerf
{
  void
  remove_series(const std::filesystem::path &directory,
                const std::string           &stem,
                const MPI_Comm               communicator)
  {
    collectively(communicator, [&]() {
      std::error_code ignored;
      if (Utilities::MPI::this_mpi_process(communicator) == 0)
        for (const auto &file : series_files(directory, stem))
          std::filesystem::remove(file, ignored);
    });
  }

  FieldSeries::FieldSeries(std::filesystem::path folder,
                           std::string           name,
                           const MPI_Comm        communicator)
    : directory(std::move(folder))
    , stem(std::move(name))
    , communicator(communicator)
  {
    remove_series(directory, stem, communicator);
  }

  std::string
  FieldSeries::next_stem() const
  {
    return concatenate(stem, "-t", std::setfill('0'), std::setw(4), n_times);
  }

  std::filesystem::path
  FieldSeries::add(const double time, const std::filesystem::path &file)
  {
    ++n_times;
    elements += concatenate("<DataSet timestep=\"",
                            std::setprecision(13),
                            time,
                            "\" file=\"",
                            Html::escaped(file.filename()),
                            "\"/>\n");
    std::filesystem::path list = directory / (stem + ".pvd");
    collectively(communicator, [&]() {
      if (Utilities::MPI::this_mpi_process(communicator) == 0)
        replace_file(list, [&](std::ostream &out) {
          out << "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" "
                 "version=\"0.1\">\n<Collection>\n"
              << elements << "</Collection>\n</VTKFile>\n";
        });
    });
    return list;
  }
} // namespace Kerf
