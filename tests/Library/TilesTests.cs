using System.Drawing;
using Apnp.Images;
using Apnp.Solve;

namespace Apnp.Tests.Library;

public class TilesTests
{
    [TestCase(700, 500, 60_000)]
    [TestCase(2000, 40, 30_000)]
    [TestCase(301, 703, 1)]
    public void EveryPixelComesFromOneTileAndLiesClearOfItsInnerEdges(int width, int height, int maxPixels)
    {
        using var pinned = new Pinned();
        var picture = Grid.Random(width, height, seed: 1);
        var tiles = Tiles.Covering(new Size(width, height), psfSpan: 9, maxPixels);
        var result = pinned.Frame(0 * picture);
        var solver = new Recorder();

        tiles.Solve(new WholeFrame(pinned.Frame(picture)), solver, new WholeFrame(result));

        Assert.That(tiles.Count, Is.GreaterThan(1));
        Assert.That(result.Luma.Values.ToArray(), Is.EqualTo(picture.Floats()));
        Assert.That(solver.Wanted.Sum(area => area.Width * area.Height), Is.EqualTo(width * height));
        var margins = solver.Wanted.SelectMany(area =>
            new[] { area.Left, area.Top, tiles.TileSize.Width - area.Right, tiles.TileSize.Height - area.Bottom }
        );
        Assert.That(margins, Is.All.Zero.Or.GreaterThanOrEqualTo(tiles.Overlap - 1));
    }

    private sealed class Recorder : IRegionSolver
    {
        public List<Rectangle> Wanted { get; } = [];

        public Frame Solve(in Frame region, Rectangle wanted)
        {
            Wanted.Add(wanted);
            return region;
        }
    }
}
