using System.CommandLine;
using Apnp.Cli.Terminal;

namespace Apnp.Cli.Commands;

/// <summary>A subcommand with examples for its help.</summary>
internal abstract class ApnpCommand : Command
{
    protected ApnpCommand(Streams streams, string name, string description, params string[] examples)
        : base(name, description)
    {
        Streams = streams;
        Examples = examples;
        SetAction(Run);
    }

    public string[] Examples { get; }

    protected Streams Streams { get; }

    /// <summary>Returns the exit code.</summary>
    protected abstract int Run(ParseResult given);
}
