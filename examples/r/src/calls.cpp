// The functions that R calls.
#include <array>
#include <cpp11/declarations.hpp>
#include <cpp11/external_pointer.hpp>
#include <cpp11/function.hpp>
#include <cpp11/strings.hpp>
#include <new>

#include "analysis/report/report.hpp"
#include "analysis/report/summary.hpp"
#include "front.h"

// It must come after cpp11, which keeps R from defining macros such as length.
#include <R_ext/Rdynload.h>

namespace r {
namespace {

using namespace cpp11::literals;
using Kept = cpp11::external_pointer<analysis::Result>;

/// The work runs on another thread, which never touches R. An interrupt, or an error in `progress`,
/// stops it before R unwinds.
analysis::Result watched(const std::string& command, const analysis::Request& request,
                         const analysis::Result* earlier, const cpp11::function& progress) {
  analysis::Result result;
  analysis::watch(
      [&](const analysis::Execution& execution) {
        result = earlier != nullptr ? analysis::run(command, *earlier, request, execution)
                                    : analysis::run(command, request, execution);
      },
      [&](const analysis::Progress& now) {
        cpp11::check_user_interrupt();
        progress(static_cast<double>(now.done), static_cast<double>(now.total));
        return true;
      });
  return result;
}

cpp11::sexp fault_of(const char* kind, const analysis::Error& error) {
  std::string text = RWording{}.spell(error.message());
  for (const analysis::Message& note : error.notes().all())
    text += "\nNote: " + RWording{}.spell(note);
  return cpp11::writable::list{"fault"_nm = kind, "message"_nm = text};
}

cpp11::sexp run(const std::string& command, const cpp11::list& arguments, SEXP kept, bool own_seed,
                const cpp11::function& progress) {
  try {
    cpp11::writable::list used;
    analysis::Result result = watched(command, request_of(command, arguments, used),
                                      kept == R_NilValue ? nullptr : Kept(kept).get(), progress);
    // The user did not give this seed, and need not hear that it was idle.
    std::erase_if(result.warnings, [&](const analysis::Message& warning) {
      return !own_seed && warning.parts().at(0) == analysis::option("seed").parts().at(0);
    });
    const Kept fit(new analysis::Result);
    fit->kept = result.kept;
    return cpp11::writable::list{"result"_nm = to_r(result), "kept"_nm = static_cast<SEXP>(fit),
                                 "used"_nm = used};
  } catch (const analysis::Refusal& refusal) {
    return fault_of("sa_refusal", refusal);
  } catch (const analysis::Error& error) {
    return fault_of("sa_failure", error);
  } catch (const std::bad_alloc&) {
    return fault_of("sa_failure", analysis::Failure("the machine has run out of memory"));
  }
}

// NOLINTBEGIN(modernize-avoid-c-arrays, cert-err33-c): cpp11's macros keep a message in one.
SEXP call_run(SEXP command, SEXP arguments, SEXP kept, SEXP own_seed, SEXP progress) {
  BEGIN_CPP11
  return run(cpp11::as_cpp<std::string>(command), arguments, kept, cpp11::as_cpp<bool>(own_seed),
             progress);
  END_CPP11
}

SEXP call_options(SEXP command) {
  BEGIN_CPP11
  return options_of(cpp11::as_cpp<std::string>(command));
  END_CPP11
}

/// The report with this call in it, or without one the summary.
SEXP call_render(SEXP saved, SEXP call) {
  BEGIN_CPP11
  const analysis::Result result = from_r(saved);
  return cpp11::as_sexp(call == R_NilValue ? analysis::to_summary(result, RWording{})
                                           : analysis::to_report(result, RWording{},
                                                                 cpp11::as_cpp<std::string>(call)));
  END_CPP11
}
// NOLINTEND(modernize-avoid-c-arrays, cert-err33-c)

/// A pointer that was saved and read again is null.
SEXP call_alive(SEXP kept) {
  return Rf_ScalarLogical(
      static_cast<int>(TYPEOF(kept) == EXTPTRSXP && R_ExternalPtrAddr(kept) != nullptr));
}

template <class... Arguments>
R_CallMethodDef entry(const char* name, SEXP (*function)(Arguments...)) {
  return {name, reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(function)),
          sizeof...(Arguments)};
}

}  // namespace
}  // namespace r

// NOLINTNEXTLINE(readability-identifier-naming): R's name.
extern "C" void R_init_smallareacpp(DllInfo* library) {
  static const std::array entries{
      r::entry("run", r::call_run), r::entry("options", r::call_options),
      r::entry("render", r::call_render), r::entry("alive", r::call_alive), R_CallMethodDef{}};
  R_registerRoutines(library, nullptr, entries.data(), nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
}
