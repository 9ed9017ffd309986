#include "output/fields/field_series.h"

#include <kerf/base/communication.h>

#include <iomanip>

#include "output/files.h"
#include "output/markup/html.h"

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

  std::filesystem::path
  write_series_list(const std::filesystem::path &directory,
                    const std::string           &stem,
                    const std::vector<double>   &times,
                    const std::string           &extension,
                    const MPI_Comm               communicator)
  {
    std::string elements;
    for (std::size_t number = 0; number < times.size(); ++number)
      elements +=
        concatenate("<DataSet timestep=\"",
                    std::setprecision(13),
                    times[number],
                    "\" file=\"",
                    Html::escaped(series_stem(stem, number) + extension),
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
