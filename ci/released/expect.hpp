#pragma once

#include <cstdio>
#include <cstdlib>

inline void expect(bool condition, const char* text, int line) {
  if (condition) return;
  std::fprintf(stderr, "line %d: %s does not hold\n", line, text);
  std::exit(1);
}

#define EXPECT(...) expect(bool(__VA_ARGS__), #__VA_ARGS__, __LINE__)
