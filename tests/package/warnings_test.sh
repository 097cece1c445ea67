#!/usr/bin/env bash
# The compiler warns of calls that are valid but cannot mean what they seem to, and of no others.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

cat >calls.cpp <<'END'
#include <hashdex/index.hpp>
void call(const hashdex::Index& index, long bits) {
  index.freeze("a", true);
  index.freeze_over("a", bits > 0);
  index.freeze("a");
  index.freeze("a", {});
  index.freeze("a", 1);
  index.freeze_over("a", bits);
}
END
LC_ALL=C "$CXX" -std=c++20 -fsyntax-only -I"$checkout/include" calls.cpp 2>warnings
same "$(sed -n 's/^calls.cpp:\([0-9]*\):.*warning.*Bloom.*/\1/p' warnings | uniq)" $'3\n4'
