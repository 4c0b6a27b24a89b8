using Apnp.Kernels;

namespace Apnp.Tests.Kernels;

public unsafe class MemoryTests
{
    [Test]
    public void BuffersThatShareHugePagesAreZeroedAlignedAndApart()
    {
        int[] lengths = [1, 300_000, 1000, 900_000, 900_000, 0, 5_000_001, 77, 2 << 20, 5];
        using var workers = new Workers(2);
        using var arena = new Arena(workers);

        var starts = Array.ConvertAll(lengths, length => (nint)arena.Take<byte>(length));

        foreach (var (start, length) in starts.Zip(lengths))
        {
            var buffer = new Span<byte>((void*)start, length);
            Assert.That(start % NativeBuffer.CacheLine, Is.EqualTo((nint)0));
            Assert.That(buffer.ContainsAnyExcept((byte)0), Is.False, "an earlier buffer's ones reach into it");
            buffer.Fill(1);
        }
    }
}
