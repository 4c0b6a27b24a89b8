using Apnp.Interop;
using CsCheck;

namespace Apnp.Tests.Library;

public class TilingTests
{
    [Test]
    public void WindowsFitTheBudgetAndKeepEachPixelOnceWithItsSurroundings()
    {
        var lengths = Gen.Select(Gen.Int[1, 40], Seeded.Among(1, 7, 200), (count, factor) => 8 * count * factor);
        foreach (
            var (height, width, reach, extra) in Gen.Select(lengths, lengths, Gen.Int[1, 100], Gen.Int[0, 1000])
                .Cases(500)
        )
        {
            var side = extra % 2 * extra + Math.Max(64, 4 * reach);
            var tiling = Tiling.Cheapest(height, width, side, reach);
            Assert.That(tiling.WindowArea, Is.LessThanOrEqualTo(side * side));
            foreach (var (cuts, length) in new[] { (tiling.Rows, height), (tiling.Columns, width) })
            {
                var covered = 0;
                for (var index = 0; index < cuts.Count; index++)
                {
                    var (window, start, end) = cuts[index];
                    var holdsItsReach =
                        window >= 0
                        && window <= Math.Max(start - reach, 0)
                        && window + cuts.WindowLength >= Math.Min(end + reach, length);
                    Assert.That(
                        start == covered
                            && end >= start
                            && holdsItsReach
                            && window % 8 == 0
                            && window + cuts.WindowLength <= length,
                        $"{tiling}, at {index}"
                    );
                    covered = end;
                }

                Assert.That((covered, cuts.WindowLength % 8), Is.EqualTo((length, 0)));
            }
        }
    }

    [TestCase(1280, 1920, 1, 3)]
    [TestCase(1920, 1280, 3, 1)]
    [TestCase(256, 8000, 1, 2)]
    public void TheCutsAreTheShortest(int height, int width, int rows, int columns)
    {
        var tiling = Tiling.Cheapest(height, width, side: 1024, reach: 40);
        Assert.That((tiling.Rows.Count, tiling.Columns.Count), Is.EqualTo((rows, columns)));
    }
}
