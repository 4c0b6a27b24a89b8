using Apnp.Kernels.Simd;

namespace Apnp.Tests.Kernels;

public class TranspositionTests
{
    /// <summary>A processor with wider vectors reaches this path in no other test.</summary>
    [Test]
    public unsafe void FourRowsBecomeFourColumns()
    {
        Assume.That(Transposition.HasZip);
        var rows = stackalloc float[20];
        var columns = stackalloc float[24];
        for (var index = 0; index < 20; index++)
        {
            rows[index] = index;
        }

        Transposition.FourByFour(rows, step: 5, columns, toStep: 6);

        for (var index = 0; index < 16; index++)
        {
            var (i, j) = Math.DivRem(index, 4);
            Assert.That(columns[6 * j + i], Is.EqualTo(5 * i + j));
        }
    }
}
