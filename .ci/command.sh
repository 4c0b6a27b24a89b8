#!/usr/bin/env bash
# What only a real process shows of the installed apnp: pipes and signals. Works in SCRATCH.
set -euo pipefail
cp samples/blurred.png samples/psf.txt "$1"
cd "$1"

ffmpeg -v error -f lavfi -i testsrc2=size=160x120:rate=5:duration=1 -vf gblur=sigma=1.5 -f rawvideo -pix_fmt rgb24 - |
    apnp stream --size 160x120 --pixel-format rgb24 --psf gaussian:3 --scale 2 |
    ffmpeg -v error -y -f rawvideo -pix_fmt rgb24 -s 320x240 -r 5 -i - -c:v ffv1 sharp.mkv
test "$(ffprobe -v error -count_frames -show_entries stream=width,height,nb_read_frames -of csv=p=0 sharp.mkv)" = 320,240,5

mkdir interrupted
status=0
timeout --preserve-status --signal=INT 2 env --default-signal=INT apnp restore blurred.png -o interrupted/out.png --psf psf.txt --iterations 1000 || status=$?
test "$status" = 130
test -z "$(ls -A interrupted)"
