using System.Diagnostics;
using System.Numerics.Tensors;

namespace Apnp.Kernels.Simd;

/// <summary>Row by row, on all the threads.</summary>
internal sealed unsafe class HostBlockMover(Workers workers) : IBlockMover
{
    public int MinSampleBytes => sizeof(Half);

    public void Copy(Block source, Block destination, Box box) =>
        workers.For(box.Rows, (source, destination, box), static (in job, row, _) =>
        {
            for (var plane = 0; plane < job.box.Planes; plane++)
            {
                CopyRow(job.source, job.destination, plane, row, job.box.Columns);
            }
        });

    public void Clear(Block destination, Box box) =>
        workers.For(box.Rows, (destination, box), static (in job, row, _) =>
        {
            for (var plane = 0; plane < job.box.Planes; plane++)
            {
                Row<float>(job.destination, plane, row, job.box.Columns).Clear();
            }
        });

    private static void CopyRow(Block source, Block destination, int plane, int row, int length)
    {
        if (source.SampleBytes == sizeof(Half))
        {
            var halves = Row<Half>(source, plane, row, length);
            TensorPrimitives.ConvertToSingle(halves, Row<float>(destination, plane, row, length));
            return;
        }

        var floats = Row<float>(source, plane, row, length);
        if (destination.SampleBytes == sizeof(Half))
        {
            TensorPrimitives.ConvertToHalf(floats, Row<Half>(destination, plane, row, length));
        }
        else
        {
            floats.CopyTo(Row<float>(destination, plane, row, length));
        }
    }

    private static Span<T> Row<T>(Block block, int plane, int row, int length)
        where T : unmanaged
    {
        Debug.Assert(block.SampleBytes == sizeof(T) && block.Left + length <= block.Width);
        return new Span<T>((void*)block.At(plane, row, 0), length);
    }
}
