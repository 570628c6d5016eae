using System.Runtime.InteropServices;
using Akka.Actor;

namespace Replication.Databases;

/// <summary>Someone who follows changes. <paramref name="wake"/> is given the collection, runs on an actor's thread, and must only signal.</summary>
internal sealed class ChangeReader(Action<int> wake)
{
    public void Wake(int collection) => wake(collection);
}

/// <summary>
/// Asks for the reader to be woken once, as soon as a commit after this sequence may have touched one of the topics. The same
/// array of topics should be given each time, until they change.
/// </summary>
internal sealed record WatchCollection(int Collection, ChangeReader Reader, long After, string[] Topics) : INoSerializationVerificationNeeded;

internal sealed record ForgetReader(int Collection, ChangeReader Reader) : INoSerializationVerificationNeeded;

/// <summary>A hint to read on. It carries no documents, so a slow reader holds no queue.</summary>
internal sealed record CollectionChanged(int Collection) : INoSerializationVerificationNeeded;

/// <summary>From the writer: what a commit touched, up to which sequence. Null topics mean that its outcome is unknown.</summary>
internal sealed record CollectionAdvanced(long LastSequence, IReadOnlySet<string>? Topics) : INoSerializationVerificationNeeded;

/// <summary>
/// Wakes those readers of one collection whom a commit concerns, so that the writer sends one message however many there are.
/// The one numbered <see cref="Topic.Principals"/> does the same for users and roles.
/// </summary>
internal sealed class CollectionActor(int number) : UntypedActor
{
    private readonly Dictionary<ChangeReader, Subscription> _readers = [];
    private readonly Dictionary<string, HashSet<Subscription>> _byTopic = [];

    public static Props Props(int number) => Akka.Actor.Props.CreateBy(new Producer<CollectionActor>(() => new CollectionActor(number)));

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case WatchCollection watch when _readers.GetValueOrDefault(watch.Reader) is { } known && known.Topics == watch.Topics:
                known.IsWaiting = true;
                WakeIf(known, known.Touched > watch.After);
                break;
            case WatchCollection watch:
                // What touched these topics before now is not known here, so the reader looks once more.
                Forget(watch.Reader);
                Subscribe(new Subscription(watch.Reader, watch.Topics));
                watch.Reader.Wake(number);
                break;
            case ForgetReader forget:
                Forget(forget.Reader);
                break;
            case CollectionAdvanced { Topics: null }:
                _readers.Keys.ToList().ForEach(reader => Forget(reader).Wake(number));
                break;
            case CollectionAdvanced { Topics: { } topics } advanced:
                foreach (var subscription in topics.SelectMany(topic => _byTopic.GetValueOrDefault(topic) ?? Enumerable.Empty<Subscription>()))
                {
                    // The news of another process's commit may come after that of a later one.
                    subscription.Touched = Math.Max(subscription.Touched, advanced.LastSequence);
                    WakeIf(subscription, subscription.IsWaiting);
                }

                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void WakeIf(Subscription subscription, bool isDue)
    {
        if (isDue)
        {
            subscription.IsWaiting = false;
            subscription.Reader.Wake(number);
        }
    }

    private void Subscribe(Subscription subscription)
    {
        _readers[subscription.Reader] = subscription;
        foreach (var topic in subscription.Topics)
        {
            (CollectionsMarshal.GetValueRefOrAddDefault(_byTopic, topic, out _) ??= []).Add(subscription);
        }
    }

    private ChangeReader Forget(ChangeReader reader)
    {
        if (_readers.Remove(reader, out var subscription))
        {
            foreach (var topic in subscription.Topics)
            {
                _ = _byTopic.TryGetValue(topic, out var others) && others.Remove(subscription) && others.Count == 0 && _byTopic.Remove(topic);
            }
        }

        return reader;
    }

    private sealed class Subscription(ChangeReader reader, string[] topics)
    {
        public ChangeReader Reader => reader;

        public string[] Topics => topics;

        /// <summary>The last sequence of the last commit that touched a topic.</summary>
        public long Touched { get; set; }

        public bool IsWaiting { get; set; }
    }
}
