// The Debian package's `smallarea`. It becomes the build of the program that suits this processor.
#include <filesystem>
#include <iostream>
#include <system_error>
#include <unistd.h>

namespace cli::launcher {
namespace {

const char* best_build() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("x86-64-v4")) return "avx512";
  if (__builtin_cpu_supports("x86-64-v3")) return "avx2";
#endif
  return "baseline";
}

}  // namespace
}  // namespace cli::launcher

int main(int /*count*/, char** arguments) {
  std::error_code ignored;
  const auto builds =
      std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path() / SMALLAREA_BUILDS_DIR;
  for (const char* build : {cli::launcher::best_build(), "baseline"})
    execv((builds / build / "smallarea").c_str(), arguments);
  std::cerr << "smallarea: cannot run the program in " << builds.lexically_normal() << '\n';
  return 1;
}
