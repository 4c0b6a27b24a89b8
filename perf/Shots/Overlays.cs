using Apnp.Cli.Evaluation;
using Apnp.Perf.Quality;

namespace Apnp.Perf.Shots;

/// <summary>
/// Things that are painted over a picture after the blur. Each gives a painter for the input and the truth alike.
/// </summary>
internal static class Overlays
{
    public static Func<Grey[], Grey[]> Bars(Random random)
    {
        var (depth, level) = (random.Next(12, 40), random.Chance(0.5) ? 16 : 0);
        return planes =>
            Shot.Map(planes, (_, row, _, value) => row < depth || row >= planes[0].Height - depth ? level : value);
    }

    public static Func<Grey[], Grey[]> Box(Random random)
    {
        var box = new System.Drawing.Rectangle(
            random.Next(20, 110),
            random.Next(20, 150),
            random.Next(30, 90),
            random.Next(15, 40)
        );
        var level = random.Chance(0.6) ? 0 : random.Next(256);
        return planes => Shot.Map(planes, (_, row, column, value) => box.Contains(column, row) ? level : value);
    }

    public static Func<Grey[], Grey[]> Caption(Random random)
    {
        var font = $"DejaVu Sans {(random.Chance(0.3) ? "Bold " : "")}{random.Next(10, 21)}";
        var (text, level) = (
            new string('\n', random.Next(1, 7)) + "CAM 2  21:07:44",
            random.GetItems([255, 240, 20], 1)[0]
        );
        return planes =>
        {
            var ink = MisfitChecks.Text(font, text, planes[0].Width, planes[0].Height);
            return Shot.Map(planes, (_, row, column, value) =>
                float.Lerp(value, level, ink.Values[row * ink.Width + column] / 255)
            );
        };
    }
}
