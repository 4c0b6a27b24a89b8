using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>The connected groups of a plane's positive values. Diagonal neighbours are connected.</summary>
internal static class Islands
{
    /// <summary>Each island is a list of indices into the plane's values.</summary>
    public static IEnumerable<List<int>> Of(Plane plane)
    {
        var isLeft = Array.ConvertAll(plane.Values.ToArray(), value => value > 0);
        for (var seed = 0; seed < isLeft.Length; seed++)
        {
            if (isLeft[seed])
            {
                yield return Flood(seed, isLeft, plane.Width, plane.Height);
            }
        }
    }

    private static List<int> Flood(int seed, bool[] isLeft, int width, int height)
    {
        List<int> island = [seed];
        isLeft[seed] = false;
        for (var next = 0; next < island.Count; next++)
        {
            var (row, column) = Math.DivRem(island[next], width);
            for (var y = Math.Max(row - 1, 0); y <= Math.Min(row + 1, height - 1); y++)
            {
                for (var x = Math.Max(column - 1, 0); x <= Math.Min(column + 1, width - 1); x++)
                {
                    if (isLeft[y * width + x])
                    {
                        isLeft[y * width + x] = false;
                        island.Add(y * width + x);
                    }
                }
            }
        }

        return island;
    }
}
