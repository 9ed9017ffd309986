#ifndef kerf_lac_instruction_sets_h
#define kerf_lac_instruction_sets_h

#include <kerf/base/config.h>

#include <cstdint>
#include <type_traits>

namespace Kerf
{
  /**
   * A SIMD register that can be loaded from any address of a double.
   * VectorizedArray cannot serve, since its width is fixed when deal.II is
   * built.
   */
  template <int width>
  struct Register
  {
    // GCC drops the attributes of an alias.
    // NOLINTBEGIN(modernize-use-using)
    typedef double Type
      __attribute__((vector_size(8 * width), aligned(8), may_alias));
    typedef std::uint64_t Bits
      __attribute__((vector_size(8 * width), aligned(8), may_alias));
    // NOLINTEND(modernize-use-using)
  };

  namespace internal
  {
// Flattening inlines the kernel, and so compiles it for the wrapper's
// instruction set.
#ifdef __x86_64__
    template <typename Kernel>
    [[gnu::target("avx512f,fma"), gnu::flatten]] void
    run_with_avx512(const Kernel &kernel)
    {
      kernel(std::integral_constant<int, 8>());
    }

    template <typename Kernel>
    [[gnu::target("avx2,fma"), gnu::flatten]] void
    run_with_avx2(const Kernel &kernel)
    {
      kernel(std::integral_constant<int, 4>());
    }
#endif
  } // namespace internal

  /** Call <tt>kernel(width)</tt>, compiled for the widest registers that this
   * processor has. */
  template <typename Kernel>
  void
  with_widest_registers(const Kernel &kernel)
  {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f"))
      return internal::run_with_avx512(kernel);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
      return internal::run_with_avx2(kernel);
#endif
    kernel(std::integral_constant<int, 2>());
  }
} // namespace Kerf

#endif
