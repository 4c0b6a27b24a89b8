#!/usr/bin/env bash
# Uses the C library's archives as a stranger would, in SCRATCH: with warnings as errors, and with no .NET to be found.
set -euo pipefail
repository=$PWD
cd "$1"
tar -xzf "$repository"/artifacts/packages/apnp-[0-9]*.tar.gz --one-top-level=cpu --strip-components=1
tar -xzf "$repository"/artifacts/packages/apnp-cuda-*.tar.gz --one-top-level=cuda --strip-components=1
export PKG_CONFIG_PATH=$PWD/cpu/lib/pkgconfig:$PWD/cuda/lib/pkgconfig
strict=(-Wall -Wextra -Wpedantic -Werror)
alone() { env -i PATH=/nonexistent "$@"; }

cmake -S "$repository/samples/c" -B by-cmake -DCMAKE_PREFIX_PATH="$PWD/cpu" -DCMAKE_C_FLAGS="${strict[*]}" > /dev/null
cmake --build by-cmake > /dev/null
alone by-cmake/deblur
alone APNP_X86_LEVEL=3 by-cmake/deblur
alone APNP_X86_LEVEL=2 by-cmake/deblur 2> refusal && exit 1
grep -q "needs a processor with AVX2" refusal

sed -n '/^```c$/,/^```$/{/^```/!p}' "$repository/README.md" > readme.c
cc -std=c11 "${strict[@]}" -c readme.c $(pkg-config --cflags apnp)

c++ -std=c++17 "${strict[@]}" -pthread -o abi "$repository/tests/native/abi.cpp" $(pkg-config --cflags --libs apnp)
alone ./abi cpu

# The same exports through hostfxr. The emulated device runs the GPU's kernels, which the other build lacks.
c++ -std=c++17 "${strict[@]}" -pthread -o abi-hosted "$repository/tests/native/abi.cpp" $(pkg-config --cflags --libs apnp_cuda)
DOTNET_ROOT=$(dirname "$(realpath "$(command -v dotnet)")") ./abi-hosted emulated

# The native command, with each of the libraries that it loads or that reflect.
mkdir pictures && cp "$repository/samples/blurred.png" pictures
psf=(--psf "$repository/samples/psf.txt")
alone cpu/bin/apnp doctor
alone cpu/bin/apnp --help | grep -c Examples
alone cpu/bin/apnp --version | grep -F "$(pkg-config --modversion apnp)"
PATH=$PWD/cpu/bin:$PATH /usr/bin/python3 -m unittest discover -s "$repository/tests/formats"
alone cpu/bin/apnp restore pictures/blurred.png -o native.png "${psf[@]}" --onnx-runtime --method apnp-live
alone cpu/bin/apnp batch pictures -o results "${psf[@]}" | grep -q '"restored"'
alone cpu/bin/apnp batch pictures -o results "${psf[@]}" | grep -q '"skipped"'
alone cpu/bin/apnp batch pictures -o results "${psf[@]}" --gain 1 | grep -q '"restored"'
alone cpu/bin/apnp evaluate pictures -o scores --psf gaussian:1 --method apnp-instant --scale 1 --noise 2 > /dev/null
grep -q apnp-instant scores/results.csv
test -s cpu/licences/LGPL-3.txt && ls cpu/licences/microsoft.netcore.app.runtime.nativeaot.*/THIRD-PARTY* > /dev/null
