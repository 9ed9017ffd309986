#ifndef kerf_base_shared_bytes_h
#define kerf_base_shared_bytes_h

#include <kerf/base/config.h>

#include <cstdint>
#include <memory>

namespace Kerf
{
  /**
   * Read-only memory that the processes of one machine can share. A process
   * maps only the pages that it reads.
   *
   * MPI's shared windows would do the same, but freeing one is collective, and
   * containers often allow them only 64 MB.
   */
  class SharedBytes
  {
  public:
    /** How another process finds the bytes, while their owner holds them. */
    struct Address
    {
      int           process, descriptor;
      std::uint64_t device, inode, size;
    };

    /** Null if the system has no such memory to give. */
    static std::shared_ptr<const SharedBytes>
    copy_of(const void *bytes, std::size_t size);

    /** Null if the system keeps the processes apart. */
    static std::shared_ptr<const SharedBytes>
    open(const Address &address);

    SharedBytes(const SharedBytes &) = delete;
    SharedBytes &
    operator=(const SharedBytes &) = delete;

    ~SharedBytes();

    const void *
    data() const
    {
      return start;
    }

    Address address{};

  private:
    /** Take over a file's @p descriptor, which is negative after a failure. */
    explicit SharedBytes(int descriptor);

    /** Complete the #address and map the file. Returns whether that worked. */
    bool
    map();

    void *start = nullptr;
  };
} // namespace Kerf

#endif
