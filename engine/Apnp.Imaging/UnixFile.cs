using System.Runtime.InteropServices;

namespace Apnp.Imaging;

/// <summary>What Unix knows of a file and .NET does not tell.</summary>
internal static partial class UnixFile
{
    private const int KindBits = 0xF000;
    private const int Pipe = 0x1000;
    private const int Folder = 0x4000;
    private const int Regular = 0x8000;

    /// <summary>
    /// What a path leads to, in words, if it is neither a file nor a folder. Opening it to find out could wait for ever.
    /// </summary>
    public static string? SpecialKind(string path) =>
        (StatusOf(path)?.Mode & KindBits) switch
        {
            null or Regular or Folder => null,
            Pipe => "a pipe",
            _ => "a device or a socket",
        };

    private static Status? StatusOf(string path) =>
        !OperatingSystem.IsWindows() && Stat(path, out var status) == 0 ? status : null;

    /// <summary>The runtime's own wrapper, since the C library's record differs with the system and the processor.</summary>
    [LibraryImport("libSystem.Native", EntryPoint = "SystemNative_Stat", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Stat(string path, out Status status);

    /// <summary>The first fields of the runtime's FileStatus, with room to spare for the rest.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 512)]
    private readonly record struct Status(int Flags, int Mode, uint Owner, uint Group);
}
