using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Images;

/// <summary>
/// <see cref="SampleCoding"/>'s conversions for linear samples that lie side by side, eight at a time and with the same
/// results. Each returns how many it has done, and leaves the rest to its caller.
/// </summary>
internal static unsafe class SampleRuns
{
    private const int Run = 8;

    [MethodImpl(AggressiveOptimization)]
    public static int Decode<T>(T* samples, in SampleCoding coding, Span<float> values)
        where T : unmanaged
    {
        var (black, white) = (Vector256.Create(coding.Black), Vector256.Create(coding.White));
        var done = 0;
        for (; done + Run <= values.Length; done += Run)
        {
            var stored =
                typeof(T) == typeof(float) ? Vector256.Load((float*)samples + done) : AsFloats(Words(samples + done));
            ((stored - black) / white).StoreUnsafe(ref values[done]);
        }

        return done;
    }

    [MethodImpl(AggressiveOptimization)]
    public static int Encode<T>(ReadOnlySpan<float> values, in SampleCoding coding, T* samples)
        where T : unmanaged
    {
        var (black, white, highest) = (Vector256.Create(coding.Black), coding.White, Vector256.Create(coding.Highest));
        var top = Vector256.Create(typeof(T) == typeof(byte) ? byte.MaxValue : (int)ushort.MaxValue);
        var (half, multiples) = (Vector256.Create(0.5f * coding.Step), Vector256.Create(-coding.Step));
        var done = 0;
        for (; done + Run <= values.Length; done += Run)
        {
            var sample = Vector256.LoadUnsafe(in values[done]) * white + black;
            if (typeof(T) == typeof(float))
            {
                sample.Store((float*)samples + done);
                continue;
            }

            var whole = Vector256.ConvertToInt32Native(
                Vector256.ClampNative(sample, Vector256<float>.Zero, highest) + half
            );
            var rounded = Vector256.Min(whole & multiples, top).AsUInt32();
            var words = Vector128.Narrow(rounded.GetLower(), rounded.GetUpper());
            if (typeof(T) == typeof(ushort))
            {
                words.Store((ushort*)samples + done);
            }
            else
            {
                Unsafe.WriteUnaligned(samples + done, Vector128.Narrow(words, words).AsUInt64().ToScalar());
            }
        }

        return done;
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector128<ushort> Words<T>(T* samples)
        where T : unmanaged =>
        typeof(T) == typeof(ushort)
            ? Vector128.Load((ushort*)samples)
            : Vector128.WidenLower(Vector128.CreateScalarUnsafe(Unsafe.ReadUnaligned<ulong>(samples)).AsByte());

    [MethodImpl(AggressiveInlining)]
    private static Vector256<float> AsFloats(Vector128<ushort> words) =>
        Vector256.ConvertToSingle(Vector256.WidenLower(words.ToVector256Unsafe()).AsInt32());
}
