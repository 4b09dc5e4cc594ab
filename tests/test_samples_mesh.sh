# Public meshes, which are not part of the kit. SAMPLES names their folder; see tools/develop.mk.
. tests/harness.sh

# The name, then the vertices, edges, faces, area and volume, by an independent computation.
while read -r file vertices edges faces area volume; do
    for figure in "vertices $vertices" "edges $edges" "faces $faces" "area $area" "volume $volume"; do
        set -- $figure
        check "$file has the $1 $2" last "$1" "(x / $2 - 1)^2 < 1e-12" mesh_report "$SAMPLES/$file"
    done
    [ "$file" = tet.obj ] || check "$file has curvatures" "$bin/mesh_report" "$SAMPLES/$file" --vtk "$work/k.vtk"
    awk -v n="$vertices" 'BEGIN { while (n--) print 6 }' >"$work/m.txt"
    check "$file carries a constant solution" last rms '(x - 3)^2 < 1e-12' \
        mesh_solve "$SAMPLES/$file" --cells 24 --screening 2 --data "$work/m.txt"
    check "$file is solved to 1%" last error_estimate 'x < 0.01' mesh_solve "$SAMPLES/$file"
done <<'END'
spot_low_resolution.obj 829 2481 1654 5.528007978 0.679728891
torus.obj 2304 6912 4608 9.837048739 1.218784495
tet.obj 4 6 4 4.618802031 0.5132002189
bob_small.ply 250 750 500 5.740595765 0.6791482347
sphere.ply 642 1920 1280 12.50649133 4.152740113
sphere_low.off 589 1761 1174 1.039379161 0.09947130136
icosahedron_ascii.stl 12 30 20 9.574543376 2.536151502
angle_block.STL 352 1056 704 9.387337951 1.145522543
END
refuses 2 "has no curvature" mesh_report "$SAMPLES/tet.obj" --vtk "$work/k.vtk"
