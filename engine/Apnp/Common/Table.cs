namespace Apnp;

/// <summary>
/// Small tables without LINQ, whose code for numbers cannot be compiled ahead of time. Compiling it would be a good
/// part of the command's start-up.
/// </summary>
internal static class Table
{
    public static T[] Of<T>(int length, Func<int, T> entry)
    {
        var table = new T[length];
        for (var index = 0; index < length; index++)
        {
            table[index] = entry(index);
        }

        return table;
    }

    /// <summary>Sorts the values.</summary>
    public static float Median(Span<float> values)
    {
        values.Sort();
        return (values[(values.Length - 1) / 2] + values[values.Length / 2]) / 2;
    }

    /// <summary>The indices of the values, from the least value to the greatest.</summary>
    public static int[] Ranking(float[] values)
    {
        var indices = Of(values.Length, index => index);
        Of(values.Length, index => values[index]).AsSpan().Sort(indices.AsSpan());
        return indices;
    }
}
