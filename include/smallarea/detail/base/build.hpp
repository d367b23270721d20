#pragma once

#include <cstddef>

#include <Eigen/Core>

// Refuses the builds in which the library would be wrong.

// A missing file stops the compiler at once. After an #error it would go on for pages.
#if EIGEN_WORLD_VERSION == 3 && EIGEN_MAJOR_VERSION < 4
#include "smallarea needs Eigen 3.4 or later, and an older Eigen comes first on the include path"
#endif

// The kernels round by adding and subtracting a constant, and `no_sample` is a NaN.
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "smallarea would give wrong numbers under fast math: add -fno-fast-math, or /fp:precise"
#elif defined(__clang__)
// Clang has no macro for -funsafe-math-optimizations and its parts, but rejects this under them.
// It shows the line, and so the comment.
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wignored-pragmas"
#pragma clang diagnostic ignored "-Wunknown-pragmas"
#pragma float_control(push)
#pragma float_control(except, on)  // smallarea would give wrong numbers: add -fno-fast-math
#pragma float_control(pop)
#pragma clang diagnostic pop
#endif

// The width of the vector registers, and an inline namespace for the code that depends on it.
// SMALLAREA_PORTABLE_LANES selects the standard C++ fallback on any compiler.
#if defined(SMALLAREA_PORTABLE_LANES) || !defined(__GNUC__)
#define SMALLAREA_REGISTER_BYTES 8
#define SMALLAREA_REGISTERS bytes_8
#elif defined(__AVX512F__)
#define SMALLAREA_REGISTER_BYTES 64
#define SMALLAREA_REGISTERS bytes_64
#elif defined(__AVX2__)
#define SMALLAREA_REGISTER_BYTES 32
#define SMALLAREA_REGISTERS bytes_32
#else
#define SMALLAREA_REGISTER_BYTES 16
#define SMALLAREA_REGISTERS bytes_16
#endif

// The linker keeps one copy of each inline function. Between instruction sets, Eigen's differ in
// how they allocate and ours in their layout, so files that disagree must not be linked.
#if defined(__GNUC__) && (defined(__ELF__) || defined(__MINGW32__))
namespace smallarea::detail {

/// Never called. Equal instances are merged, and two unequal ones define the label twice.
template <std::size_t... Settings>
void mark_build() {
  __asm__(
      ".globl smallarea_needs_the_same_march_and_Eigen_settings_in_every_file\n"
#ifdef __ELF__
      ".hidden smallarea_needs_the_same_march_and_Eigen_settings_in_every_file\n"
#endif
      "smallarea_needs_the_same_march_and_Eigen_settings_in_every_file:");
}

[[gnu::used]] static constexpr auto build_mark =
    &mark_build<SMALLAREA_REGISTER_BYTES, EIGEN_DEFAULT_ALIGN_BYTES, EIGEN_MAX_ALIGN_BYTES,
                EIGEN_MALLOC_ALREADY_ALIGNED, sizeof(Eigen::Index)>;

}  // namespace smallarea::detail
#elif defined(_MSC_VER)
#pragma detect_mismatch("smallarea_Eigen_alignment", EIGEN_MAKESTRING(EIGEN_DEFAULT_ALIGN_BYTES))
#endif
