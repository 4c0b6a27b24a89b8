namespace Apnp.Cli.Evaluation;

/// <summary>A packed plane on the 0–255 scale.</summary>
internal readonly record struct Grey(float[] Values, int Width)
{
    public int Height => Values.Length / Width;

    public Grey Crop(int left, int top, int width, int height)
    {
        var values = new float[width * height];
        for (var row = 0; row < height; row++)
        {
            Values.AsSpan((top + row) * Width + left, width).CopyTo(values.AsSpan(row * width));
        }

        return new(values, width);
    }

    public Grey WithoutBorder(int border) => Crop(border, border, Width - 2 * border, Height - 2 * border);

    public Grey InEightBits() => new(Array.ConvertAll(Values, value => MathF.Round(Math.Clamp(value, 0, 255))), Width);
}
