#!/usr/bin/env bash
# FetchContent, and then find_package and pkg-config, each with a static and a shared library. One
# build folder serves for all, so that the library is compiled once.
# shellcheck source=tests/package/common.sh
. "$(dirname "$0")/common.sh"

# A repository of the files as they are now, committed or not.
unset "${!GIT_@}" CFLAGS CXXFLAGS LDFLAGS CMAKE_BUILD_TYPE
mkdir repository
cp -r "$checkout"/{CMakeLists.txt,cmake,examples,include,src,tests,tools} repository
git -C repository init -q -b main
git -C repository add .
git -C repository -c user.name=test -c user.email= -c commit.gpgsign=false commit -qm Snapshot
cp -r "$here/fetching_consumer" "$here/c_consumer" .

build_and_check() {
  cmake -S fetching_consumer -B build -G "Unix Makefiles" -DREPOSITORY="file://$scratch/repository" "$@"
  cmake --build build --parallel 2
  check_dictionary build/dictionary
  check_c_consumer build/c_consumer
}

flags_of() { sed -n '/^[A-Z_]* = /s/^[^=]*=//p' "build/CMakeFiles/$1.dir/flags.make" | xargs; }
needed_by() { readelf --dynamic "$1" | sed -n 's/.*(NEEDED).*\[\(libhashdex.*\)\]/\1/p'; }

install_and_move_to() {
  cmake --install build --prefix "$scratch/staging"
  mv staging "$1"
}

build_and_check
same "$(needed_by build/dictionary)" ""

# Nothing but the library is built or looked for, and nothing is set for the consumer.
fetched=build/_deps/hashdex-build
same "$(find $fetched -name '*.dir' -printf '%f\n' | sort | xargs)" "hashdex.dir hashdex_objects.dir"
same "$(sed -n 's/_DIR:PATH=.*cmake.*//p' build/CMakeCache.txt | xargs)" "Boost boost_headers"
same "$(sed -n 's/.*_MODULE_NAME:INTERNAL=//p' build/CMakeCache.txt | xargs)" "lmdb libxxhash libzstd"
grep -x 'CMAKE_BUILD_TYPE:STRING=' build/CMakeCache.txt
same "$(flags_of bystander)" ""
same "$(flags_of c_consumer)" "-I$scratch/build/_deps/hashdex-src/include"
same "$(flags_of dictionary)" "$(flags_of c_consumer) -std=gnu++20"
same "$(sed -n /-Wl,/p build/CMakeFiles/dictionary.dir/link.txt)" ""
cmake --install build --prefix "$scratch/nothing"
test ! -e nothing

build_and_check -DHASHDEX_INSTALL=ON
install_and_move_to static

build_and_check -DBUILD_SHARED_LIBS=ON
same "$(needed_by build/dictionary)" "libhashdex.so.2"
install_and_move_to shared

rm -rf build repository
check_installation "$scratch/static"
same "$(needed_by consumers/main)" ""
check_installation "$scratch/shared"
same "$(needed_by consumers/main)" "libhashdex.so.2"
bash "$here/exports_test.sh" "$(find "$scratch/shared" -name libhashdex.so)"
