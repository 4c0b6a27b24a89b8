namespace Apnp.Kernels.Counts;

/// <summary>A size or a place in a volume, in voxels.</summary>
/// <param name="X">Along a row.</param>
/// <param name="Y">Down a plane.</param>
/// <param name="Z">From plane to plane.</param>
internal readonly record struct Extent(int X, int Y, int Z)
{
    public const int Axes = 3;

    public long Voxels => (long)X * Y * Z;

    public int this[int axis] => axis == 0 ? X : (axis == 1 ? Y : Z);

    public static Extent Of(Func<int, int> along) => new(along(0), along(1), along(2));
}
