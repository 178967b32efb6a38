#pragma once

#include "fixtures.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/verify.hpp"

namespace layercheck::fixtures {

inline std::string example_text(const std::string& name) {
  return detail::read_bytes(LAYERCHECK_SOURCE_DIR "/examples/" + name, 1 << 20);
}

/// `text` with the first `from` replaced; throws if there is none, so that no edit is lost.
inline std::string edited(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

inline Study paper(const Texts& settings = {}, const std::string& from = "title",
                   const std::string& to = "title") {
  return parse_study(edited(example_text("paper/example1.toml"), from, to), "example1.toml",
                     settings);
}

inline std::string scalar_study(const std::string& rest = "") {
  return "equations = [\"eps*u'' + (1 + x)*u' - 2*u = -exp(x)\"]\nboundary = [\"u(0) = 2\", \"u(1) "
         "= 1\"]\n"
         "sweep.eps = [1e-2, 1e-6]\n" +
         rest;
}

inline CheckResult check_of(const Study& study, const std::string& id,
                            const Subject& subject = built_in_subject()) {
  return verify(study, subject, {{id}}).checks.at(0);
}

}  // namespace layercheck::fixtures
