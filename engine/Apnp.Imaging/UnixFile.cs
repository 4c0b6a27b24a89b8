using System.Runtime.InteropServices;

namespace Apnp.Imaging;

/// <summary>What Unix knows of a file and .NET does not tell.</summary>
internal static partial class UnixFile
{
    private const int KindBits = 0xF000;
    private const int Pipe = 0x1000;
    private const int Folder = 0x4000;
    private const int Regular = 0x8000;
    private const int PermissionBits = 0b111_111_111;
    private const int GroupBits = 0b000_111_000;
    private const uint Unchanged = uint.MaxValue;

    /// <summary>
    /// What a path leads to, in words, if it is neither a file nor a folder. Opening it to find out could wait for
    /// ever.
    /// </summary>
    public static string? SpecialKind(string path) =>
        (StatusOf(path)?.Mode & KindBits) switch
        {
            null or Regular or Folder => null,
            Pipe => "a pipe",
            _ => "a device or a socket",
        };

    /// <summary>
    /// Gives a new, empty file the permissions, group and owner of the one that it will replace, if any.
    /// </summary>
    public static void CopyAccess(string old, FileStream file)
    {
        if (OperatingSystem.IsWindows() || StatusOf(old) is not { } status)
        {
            return;
        }

        var descriptor = (int)file.SafeFileHandle.DangerousGetHandle();

        // Only root may give a file away, but anyone may give it to a group of their own.
        var keepsGroup =
            ChangeOwner(descriptor, status.Owner, status.Group) == 0
            || ChangeOwner(descriptor, Unchanged, status.Group) == 0;

        // What one group was allowed must not pass to another, which gets what everyone had.
        var mode = status.Mode & PermissionBits;
        mode = keepsGroup ? mode : (mode & ~GroupBits) | ((mode << 3) & GroupBits);
        try
        {
            File.SetUnixFileMode(file.SafeFileHandle, (UnixFileMode)mode);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // FAT and some network drives have one mode for all their files.
        }
    }

    private static Status? StatusOf(string path) =>
        !OperatingSystem.IsWindows() && Stat(path, out var status) == 0 ? status : null;

    /// <summary>
    /// The runtime's own wrapper, since the C library's record differs with the system and the processor.
    /// </summary>
    [LibraryImport("libSystem.Native", EntryPoint = "SystemNative_Stat", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Stat(string path, out Status status);

    [LibraryImport("libc", EntryPoint = "fchown")]
    private static partial int ChangeOwner(int descriptor, uint owner, uint group);

    /// <summary>The first fields of the runtime's FileStatus, with room to spare for the rest.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 512)]
    private readonly record struct Status(int Flags, int Mode, uint Owner, uint Group);
}
