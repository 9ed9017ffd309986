#include "lean/lean_size.h"

namespace Kerf
{
  double
  check_lean_size(const Parameters &parameters, MPI_Comm)
  {
    if (getenv("FACES"))
      std::cout << "FACES " << parameters.n_image_interface_faces[0] << " "
                << parameters.n_image_interface_faces[1] << std::endl;
    return 0;
  }
} // namespace Kerf
