using Apnp.Kernels;

namespace Apnp.Tests.Kernels;

public class WorkersTests
{
    [Test]
    public void ATurnThatThrowsReachesTheCallerAndLeavesTheHelpersFree([Values(0, 63)] int failingItem)
    {
        using var workers = new Workers(3);
        Assert.Throws<TimeoutException>(() => workers.For(64, failingItem, static (in failing, item, _) =>
            {
                if (item == failing)
                {
                    throw new TimeoutException();
                }
            }));

        // Two turns can meet only if a helper takes one of them. Another thread shows that the lock was released.
        using var meeting = new Barrier(2);
        var met = new bool[2];
        Task.Run(() =>
                workers.For(2, (meeting, met), static (in job, item, _) =>
                    job.met[item] = job.meeting.SignalAndWait(30_000)
                )
            )
            .Wait();
        Assert.That(met, Is.All.True);
    }
}
