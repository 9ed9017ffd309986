#include "base/shared_bytes.h"

#include <kerf/base/exceptions.h>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <utility>

namespace Kerf
{
  SharedBytes::SharedBytes(const int descriptor)
    : address{getpid(), descriptor, 0, 0, 0}
  {
  }

  SharedBytes::~SharedBytes()
  {
    if (start != nullptr)
      munmap(start, address.size);
    if (address.descriptor >= 0)
      close(address.descriptor);
  }

  bool
  SharedBytes::map()
  {
    struct stat status = {};
    if (fstat(address.descriptor, &status) != 0)
      return false;
    address.device = status.st_dev;
    address.inode  = status.st_ino;
    address.size   = status.st_size;
    void *const mapped =
      mmap(nullptr, address.size, PROT_READ, MAP_SHARED, address.descriptor, 0);
    start = mapped == MAP_FAILED ? nullptr : mapped;
    return start != nullptr;
  }

  std::shared_ptr<const SharedBytes>
  SharedBytes::copy_of(const void *const bytes, const std::size_t size)
  {
    // The memory counts as a file, and a file over the limit ends the process.
    if (rlimit limit{};
        getrlimit(RLIMIT_FSIZE, &limit) != 0 || limit.rlim_cur < size)
      return nullptr;

    std::shared_ptr<SharedBytes> copy(
      new SharedBytes(memfd_create("kerf", MFD_CLOEXEC)));
    for (std::size_t n_done = 0; n_done < size;)
      {
        const ssize_t n = write(copy->address.descriptor,
                                static_cast<const char *>(bytes) + n_done,
                                size - n_done);
        if (n <= 0)
          return nullptr;
        n_done += n;
      }
    return copy->map() ? copy : nullptr;
  }

  std::shared_ptr<const SharedBytes>
  SharedBytes::open(const Address &address)
  {
    // In another container, the same number may be that of another process.
    const std::string path =
      concatenate("/proc/", address.process, "/fd/", address.descriptor);
    struct stat status = {};
    if (stat(path.c_str(), &status) != 0 || status.st_dev != address.device ||
        status.st_ino != address.inode)
      return nullptr;

    std::shared_ptr<SharedBytes> view(
      new SharedBytes(::open(path.c_str(), O_RDONLY | O_CLOEXEC)));
    if (!view->map())
      return nullptr;

    // Only the owner needs its descriptor any longer.
    close(std::exchange(view->address.descriptor, -1));
    return view;
  }
} // namespace Kerf
