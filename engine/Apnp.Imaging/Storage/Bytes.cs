namespace Apnp.Imaging.Storage;

/// <summary>Integers of any width and byte order, and parts of a file that a header may have lied about.</summary>
internal static class Bytes
{
    public static ulong Read(ReadOnlySpan<byte> bytes, bool isBigEndian)
    {
        ulong value = 0;
        for (var index = 0; index < bytes.Length; index++)
        {
            value = value << 8 | bytes[isBigEndian ? index : bytes.Length - 1 - index];
        }

        return value;
    }

    public static void Write(ulong value, Span<byte> bytes, bool isBigEndian)
    {
        for (var index = 0; index < bytes.Length; index++)
        {
            bytes[isBigEndian ? bytes.Length - 1 - index : index] = (byte)(value >> (8 * index));
        }
    }

    public static bool Holds(this Stream file, long offset, long count) =>
        offset >= 0 && count >= 0 && count <= file.Length - offset;

    /// <summary>Checks that the file has these bytes before taking memory for them.</summary>
    public static byte[] ReadAt(this Stream file, long offset, long count)
    {
        if (!file.Holds(offset, count))
        {
            throw Refusal.EndsEarly();
        }

        if (count > Array.MaxLength)
        {
            throw Refusal.TooLarge();
        }

        var bytes = new byte[count];
        file.Position = offset;
        file.ReadExactly(bytes);
        return bytes;
    }

    public static byte[] ReadAll(this Stream file) => file.ReadAt(0, file.Length);
}
