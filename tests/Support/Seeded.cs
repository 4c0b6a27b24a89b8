using CsCheck;

namespace Apnp.Tests.Support;

/// <summary>
/// CsCheck's own seed fixes only its first case. These draw every case from one stream, so a run is repeatable.
/// </summary>
internal static class Seeded
{
    public static Gen<T> Among<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(index => values[index]);

    public static IEnumerable<T> Cases<T>(this Gen<T> generator, int count)
    {
        var random = new PCG(stream: 1, seed: 2026);
        return Enumerable.Range(0, count).Select(index => generator.Generate(random, null, out _));
    }
}
